#include <Eigen/SVD>

using Matrix = Eigen::Matrix<double, 2, 2, Eigen::RowMajor>;

extern "C" void eigen_loop(long count, const double *matrices, double *u, double *s, double *vt) {
    for (long i = 0; i < count; i++) {
        const Matrix a(matrices + 4 * i);
        const Eigen::JacobiSVD<Matrix> svd(a, Eigen::ComputeFullU | Eigen::ComputeFullV);
        Matrix::Map(u + 4 * i) = svd.matrixU();
        Eigen::Vector2d::Map(s + 2 * i) = svd.singularValues();
        Matrix::Map(vt + 4 * i) = svd.matrixV().transpose();
    }
}
