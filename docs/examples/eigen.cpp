#include <Eigen/SVD>

template <typename T>
void svd(const T m[4], T u[4], T s[2], T v[4]) {
    using Matrix = Eigen::Matrix<T, 2, 2>;
    const Eigen::JacobiSVD<Matrix> result(Matrix(m), Eigen::ComputeFullU | Eigen::ComputeFullV);
    Matrix::Map(u) = result.matrixU();
    Eigen::Matrix<T, 2, 1>::Map(s) = result.singularValues();
    Matrix::Map(v) = result.matrixV();
}
