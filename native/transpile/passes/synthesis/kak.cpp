// The KAK (Cartan, or Weyl) decomposition of Kraus and Cirac (2001, arXiv:quant-ph/0011050). In the
// magic basis, products of one-qubit gates are the real rotations SO(4), and rotations about XX, YY
// and ZZ are diagonal. So U = L D R with L and R real, and U^T U = R^T D^2 R is symmetric, with
// real and imaginary parts that commute. Jacobi's method on a mix of the two gives R. The angles
// are left unsorted, and so not in the Weyl chamber. They take at most three CX gates, as Vatan and
// Williams showed (2004, arXiv:quant-ph/0308006).
#include "transpile/passes/synthesis/kak.h"

#include <stdexcept>
#include <utility>

namespace ketway {
namespace {

using Real4 = std::array<std::array<double, 4>, 4>;
constexpr int kIndices[] = {0, 1, 2, 3};

// Without the checks for infinities that the standard product makes.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

Matrix4 operator*(const Matrix4& a, const Matrix4& b) {
  Matrix4 product{};
  for (int i : kIndices) {
    for (int k : kIndices) {
      for (int j : kIndices) product[i][j] += times(a[i][k], b[k][j]);
    }
  }
  return product;
}

template <class Entry>
Matrix4 tabulate(Entry&& entry) {
  Matrix4 m;
  for (int i : kIndices) {
    for (int j : kIndices) m[i][j] = entry(i, j);
  }
  return m;
}

// Column k is (P_k x 1)(|00> + |11>) / sqrt 2, for P = 1, -iX, -iY, -iZ. In this basis A x B takes
// the quaternion q to A q B^T.
const Matrix4 kMagic = [] {
  const Complex r = kRootHalf, i{0, kRootHalf};
  return Matrix4{{{r, 0, 0, -i}, {0, -i, -r, 0}, {0, -i, r, 0}, {r, 0, 0, i}}};
}();
const Matrix4 kMagicInverse = tabulate([](int i, int j) { return std::conj(kMagic[j][i]); });

double determinant(const Real4& m) {
  const auto minor = [&](int row, int i, int j) {
    return m[row][i] * m[row + 1][j] - m[row][j] * m[row + 1][i];
  };
  return minor(0, 0, 1) * minor(2, 2, 3) - minor(0, 0, 2) * minor(2, 1, 3) +
         minor(0, 0, 3) * minor(2, 1, 2) + minor(0, 1, 2) * minor(2, 0, 3) -
         minor(0, 1, 3) * minor(2, 0, 2) + minor(0, 2, 3) * minor(2, 0, 1);
}

void rotate_rows(Real4& m, int p, int q, double c, double s) {
  for (int k : kIndices) {
    const double upper = m[p][k], lower = m[q][k];
    m[p][k] = c * upper - s * lower;
    m[q][k] = s * upper + c * lower;
  }
}

void transpose(Real4& m) {
  for (int i : kIndices) {
    for (int j = 0; j < i; ++j) std::swap(m[i][j], m[j][i]);
  }
}

// A rotation whose rows are eigenvectors of a symmetric matrix.
Real4 eigenvectors(Real4 m) {
  Real4 rows{};
  for (int i : kIndices) rows[i][i] = 1;
  for (bool settled = false; !std::exchange(settled, true);) {
    for (int q : kIndices) {
      for (int p = 0; p < q; ++p) {
        if (!(std::abs(m[p][q]) > 1e-15)) continue;
        const double ratio = (m[q][q] - m[p][p]) / (2 * m[p][q]);
        const double t =
            std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(ratio * ratio + 1));
        const double c = 1 / std::sqrt(t * t + 1);
        rotate_rows(rows, p, q, c, t * c);
        rotate_rows(m, p, q, c, t * c);
        transpose(m);
        rotate_rows(m, p, q, c, t * c);
        m[p][q] = m[q][p] = 0;
        settled = false;
      }
    }
  }
  return rows;
}

struct Factors {
  Real4 left, right;
  std::array<double, 4> phases;
  double residual = 0;  // the largest imaginary part that `left` should have had
};

Factors factorise(const Matrix4& u, const Matrix4& square, double mix) {
  Real4 mixed;
  const double c = std::cos(mix), s = std::sin(mix);
  for (int i : kIndices) {
    for (int j : kIndices) mixed[i][j] = c * square[i][j].real() + s * square[i][j].imag();
  }
  Factors f{{}, eigenvectors(mixed), {}};
  const Matrix4 scaled = u * tabulate([&](int i, int j) { return f.right[j][i]; });
  for (int j : kIndices) {
    Complex sum;
    for (int i : kIndices) sum += times(scaled[i][j], scaled[i][j]);
    f.phases[j] = std::arg(sum) / 2;
    const Complex undo = std::polar(1.0, -f.phases[j]);
    for (int i : kIndices) {
      const Complex entry = times(scaled[i][j], undo);
      f.left[i][j] = entry.real();
      f.residual = std::max(f.residual, std::abs(entry.imag()));
    }
  }
  if (determinant(f.left) < 0) {
    for (int i : kIndices) f.left[i][0] = -f.left[i][0];
    f.phases[0] += kPi;
  }
  return f;
}

// A mix can bring two distinct eigenvalues together by chance. Then another is tried.
Factors factorise(const Matrix4& u) {
  const Matrix4 square = tabulate([&](int i, int j) { return u[j][i]; }) * u;
  Factors best = factorise(u, square, 1);
  for (int mix = 2; mix < 20 && best.residual > 2e-14; ++mix) {
    const Factors other = factorise(u, square, mix);
    if (other.residual < best.residual) best = other;
  }
  if (!(best.residual < 1e-9)) throw std::runtime_error("a two-qubit block is not unitary");
  return best;
}

// The two one-qubit gates of a rotation q -> A q B^T.
std::array<SU2, 2> split(const Real4& m) {
  const auto column = [&](int j) { return SU2{m[0][j], m[1][j], m[2][j], m[3][j]}; };
  const SU2 both = column(0);
  const Vector x = (column(1) * both.inverse()).vector(), z = (column(3) * both.inverse()).vector();
  const SU2 upright = SU2::onto_z(z);
  const Vector flat = upright(x);
  const SU2 first = upright.inverse() * SU2::about(kZ, std::atan2(flat.y, flat.x));
  const SU2 second = first.inverse() * both;
  return {first, SU2{second.w, second.x, -second.y, second.z}};
}

void reduce_angles(Canonical& form) {
  for (Axis axis : kAxes) {
    const ReducedAngle reduced = reduce(form.angles[axis - 1]);
    form.angles[axis - 1] = reduced.angle;
    if (!reduced.half_turn) continue;
    for (SU2& t : form.after) t = t * SU2::pauli(axis);
  }
}

// The same unitary, with what was the rotation about XX now about YY, and so on round.
Canonical cycled(Canonical form) {
  constexpr SU2 kCycle{0.5, 0.5, 0.5, 0.5};
  std::rotate(form.angles.begin(), form.angles.begin() + 2, form.angles.end());
  for (SU2& t : form.before) t = kCycle * t;
  for (SU2& t : form.after) t = t * kCycle.inverse();
  return form;
}

// Between two CX gates, X on a is XX, Z on b is ZZ, and their product is -YY.
void write_rotations(Builder& builder, Wire a, Wire b, const std::array<double, 3>& angles) {
  const auto [xx, yy, zz] = angles;
  if (xx == 0 && yy == 0) return builder.zz(a, b, zz);
  if (yy == 0) {
    builder.cx(a, b);
  } else {
    builder.su2(b, kRootZ.inverse());  // with the next three lines: a CX, then a CZ
    builder.cx(a, b);
    builder.su2(b, kRootZ);
    builder.su2(a, kRootZ);
    builder.su2(a, SU2::about(kX, -yy));
    builder.cz(a, b);
  }
  builder.su2(a, SU2::about(kX, xx));
  builder.su2(b, SU2::about(kZ, zz));
  builder.cx(a, b);
}

}  // namespace

PairUnitary::PairUnitary() {
  for (int i : kIndices) matrix_[i][i] = 1;
}

void PairUnitary::apply(const Op& op, Wire first) {
  if (op.kind == Kind::kSwap) return std::swap(matrix_[1], matrix_[2]);
  if (op.kind == Kind::kZZ) {
    const Complex phase = std::abs(op.angle) == kQuarter ? Complex(0, op.angle / kQuarter)
                                                         : std::polar(1.0, op.angle);
    for (int row : {1, 2}) {
      for (Complex& entry : matrix_[row]) entry = times(entry, phase);
    }
    return;
  }
  const int bit = op.wires[0] == first ? 2 : 1;
  const Complex stay{op.su2.w, -op.su2.z}, cross{op.su2.y, -op.su2.x};
  for (int row : {0, 3 - bit}) {
    for (int j : kIndices) {
      const Complex zero = matrix_[row][j], one = matrix_[row + bit][j];
      matrix_[row][j] = times(stay, zero) - times(std::conj(cross), one);
      matrix_[row + bit][j] = times(cross, zero) + times(std::conj(stay), one);
    }
  }
}

Canonical decompose(const PairUnitary& unitary) {
  const Factors f = factorise(kMagicInverse * unitary.matrix() * kMagic);
  // On the four magic states, (XX, YY, ZZ) is (+,-,+), (+,+,-), (-,-,-) and (-,+,+).
  const auto [p, q, r, s] = f.phases;
  Canonical form{split(f.right),
                 split(f.left),
                 {(r + s - p - q) / 2, (p + r - q - s) / 2, (q + r - p - s) / 2}};
  reduce_angles(form);
  return form;
}

int Canonical::price(Prices prices) const {
  const int rotations = 3 - int(std::ranges::count(angles, 0.0));
  return rotations == 1 ? prices.of_angle(angles[0] + angles[1] + angles[2]) : rotations;
}

Canonical Canonical::mirrored() const {
  Canonical form{before, {after[1], after[0]}, angles};
  for (double& angle : form.angles) angle += kQuarter;
  reduce_angles(form);
  return form;
}

void Canonical::write(Builder& builder, Wire a, Wire b) const {
  const auto zeros = std::ranges::count(angles, 0.0);
  const bool in_place = zeros == 1 ? angles[1] == 0 : zeros != 2 || angles[2] != 0;
  if (!in_place) return cycled(*this).write(builder, a, b);
  builder.su2(a, before[0]);
  builder.su2(b, before[1]);
  write_rotations(builder, a, b, angles);
  builder.su2(a, after[0]);
  builder.su2(b, after[1]);
}

}  // namespace ketway
