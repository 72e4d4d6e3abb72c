const numeric = require("numeric");

for (const line of require("fs").readFileSync(0, "utf8").trim().split("\n")) {
  const [a, b, c, d] = line.split(" ").map(Number);
  const { U, S, V } = numeric.svd([[a, b], [c, d]]);
  console.log([U, S, V].flat(2).join(" "));
}
