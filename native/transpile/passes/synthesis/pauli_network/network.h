// A Pauli network: rotations about Pauli operators on any number of wires, then one Clifford gate.
//
// Its table has a row for what X, Z and Y of each wire at the end are at the start (the tableau),
// then a row for each rotation. Making an entangler conjugates all rows by it. A rotation can be
// made when its row is down to one wire, and the network is done when the tableau's rows are too.
#pragma once

#include "transpile/passes/synthesis/pauli_network/pauli_rotation_circuit.h"
#include "transpile/passes/synthesis/pauli_network/paulis.h"

namespace ketway {

// An entangler about `axes`, or, if `row` is set, that rotation made as a two-qubit gate.
struct Move {
  std::array<Wire, 2> wires;
  std::array<Axis, 2> axes;
  int row = -1;
};

class PauliNetwork {
 public:
  // Rotations about one operator are merged where those between them commute with it.
  PauliNetwork(int width, std::span<const Step> steps);

  const Paulis& paulis() const { return paulis_; }
  int width() const { return paulis_.width(); }
  int first_rotation() const { return 3 * width(); }
  int rows() const { return first_rotation() + int(rotations_.size()); }
  // The rows of the rotations that are left.
  std::span<const Word> pending() const { return pending_; }
  // The rotations that cannot be made before this one, directly or through others.
  std::span<const Word> followers(int row) const {
    return std::span(followers_)
        .subspan(size_t(row - first_rotation()) * pending_.size(), pending_.size());
  }

  // Makes the moves, and each rotation as soon as it can be. They must finish the network.
  PauliRotationCircuit realise(std::span<const Move> moves) &&;

 private:
  struct Rotation {
    double angle;
    int32_t symbol;
  };

  Rotation& rotation(int row) { return rotations_[row - first_rotation()]; }
  // The rows that a gate just after a rotation acts on.
  Word rows_after(int row, int word) const {
    return ~bits_from(first_rotation(), word) | bits_from(row + 1, word);
  }
  void conjugate(std::span<const Factor> pauli, bool negative, int after_row);
  void merge_rotations();
  bool merge_forwards(int row, std::span<const Factor> pauli);
  void reduce_weights();
  float weight_change(int row, std::span<const Factor> pauli) const;
  void find_followers();
  void make_ready_rotations(PauliRotationCircuit& out);
  void make_rotation(int row, PauliRotationCircuit& out);

  Paulis paulis_;
  std::vector<Word> signs_, pending_, followers_;
  std::vector<Rotation> rotations_;
  std::vector<Factor> factors_;  // scratch space
};

}  // namespace ketway
