/* The closed form, scaled by a power of two so that no square overflows or vanishes. */
#include <math.h>

static void rotation(float angle, float out[4]) {
    out[0] = out[3] = cosf(angle);
    out[2] = sinf(angle);
    out[1] = -out[2];
}

void svd(const float m[4], float u[4], float s[2], float vt[4]) {
    int k;
    frexpf(fmaxf(fmaxf(fabsf(m[0]), fabsf(m[1])), fmaxf(fabsf(m[2]), fabsf(m[3]))), &k);
    float a = ldexpf(m[0], -k), b = ldexpf(m[1], -k), c = ldexpf(m[2], -k), d = ldexpf(m[3], -k);
    float q = hypotf(a + d, c - b), r = hypotf(a - d, c + b);
    float alpha = atan2f(c + b, a - d), beta = atan2f(c - b, a + d);
    s[0] = ldexpf(q + r, k - 1);
    s[1] = ldexpf(q - r, k - 1);
    rotation((beta + alpha) / 2, u);
    rotation((beta - alpha) / 2, vt);
}
