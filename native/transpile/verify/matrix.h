// Small complex matrices. The first factor of a tensor product is the more significant.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <numbers>

namespace ketway::checker {

using Complex = std::complex<double>;
inline constexpr Complex kI{0, 1};
inline constexpr double kPi = std::numbers::pi;

template <size_t N>
using Matrix = std::array<std::array<Complex, N>, N>;
// One-qubit gates are kept with determinant 1.
using Matrix2 = Matrix<2>;
using Matrix4 = Matrix<4>;

template <size_t N, class Entry>
Matrix<N> tabulate(Entry&& entry) {
  Matrix<N> m;
  for (size_t r = 0; r < N; ++r) {
    for (size_t c = 0; c < N; ++c) m[r][c] = entry(r, c);
  }
  return m;
}

template <size_t N>
Matrix<N> identity() {
  return tabulate<N>([](size_t r, size_t c) { return r == c ? 1.0 : 0.0; });
}

template <size_t N>
Matrix<N> operator*(const Matrix<N>& a, const Matrix<N>& b) {
  return tabulate<N>([&](size_t r, size_t c) {
    double real = 0, imag = 0;
    for (size_t k = 0; k < N; ++k) {
      real += a[r][k].real() * b[k][c].real() - a[r][k].imag() * b[k][c].imag();
      imag += a[r][k].real() * b[k][c].imag() + a[r][k].imag() * b[k][c].real();
    }
    return Complex(real, imag);
  });
}

template <size_t N>
Matrix<N> adjoint(const Matrix<N>& m) {
  return tabulate<N>([&](size_t r, size_t c) { return std::conj(m[c][r]); });
}

template <size_t M, size_t N>
Matrix<M * N> tensor(const Matrix<M>& a, const Matrix<N>& b) {
  return tabulate<M * N>([&](size_t r, size_t c) { return a[r / N][c / N] * b[r % N][c % N]; });
}

inline double magnitude(Complex z) { return std::sqrt(std::norm(z)); }

// Up to a global phase, in the Frobenius norm, which is never below the operator norm.
template <size_t N>
double distance(const Matrix<N>& a, const Matrix<N>& b) {
  Complex overlap = 0;
  for (size_t i = 0; i < N * N; ++i) overlap += std::conj(b[i / N][i % N]) * a[i / N][i % N];
  const Complex phase = overlap == 0.0 ? 1 : overlap / magnitude(overlap);
  double sum = 0;
  for (size_t i = 0; i < N * N; ++i) sum += std::norm(a[i / N][i % N] - phase * b[i / N][i % N]);
  return std::sqrt(sum);
}

template <size_t N>
Matrix<N> diagonal_of(const Matrix<N>& m) {
  return tabulate<N>([&](size_t r, size_t c) { return r == c ? m[r][c] : 0; });
}

// The gate that takes |0> to a multiple of (a, b), or else the identity.
inline Matrix2 preparing(Complex a, Complex b) {
  const double length = std::sqrt(std::norm(a) + std::norm(b));
  if (!(length > 1e-9)) return identity<2>();
  return {{{a / length, -std::conj(b) / length}, {b / length, std::conj(a) / length}}};
}

// The gate that a matrix is nearest to being a multiple of.
inline Matrix2 nearest_gate(const Matrix2& m) {
  const Complex scale = std::conj(std::sqrt(m[0][0] * m[1][1] - m[0][1] * m[1][0]));
  return preparing(scale * m[0][0] + std::conj(scale * m[1][1]),
                   scale * m[1][0] - std::conj(scale * m[0][1]));
}

inline Matrix2 rz(double angle) { return preparing(std::polar(1.0, -angle / 2), 0); }
inline Matrix2 rx(double a) { return preparing(std::cos(a / 2), -kI * std::sin(a / 2)); }
inline Matrix2 ry(double angle) { return preparing(std::cos(angle / 2), std::sin(angle / 2)); }
inline const Matrix2 kHadamard = preparing(kI, kI);

}  // namespace ketway::checker
