// The syntax tree. ir/formats/qasm/syntax.py lists each kind of node with its text and children.
#pragma once

#include <string_view>
#include <vector>

#include "ir/formats/qasm/lexer.h"

namespace ketway::reader {

// clang-format off
#define KETWAY_NODE_KINDS(X)                                                                      \
  X(none) X(list) X(name) X(integer) X(real) X(imaginary) X(timing) X(string) X(boolean)          \
  X(physical) X(unary) X(chain) X(link) X(index) X(range) X(set) X(cast) X(call) X(measure)       \
  X(type) X(rank) X(parameter) X(modifier) X(branch) X(version) X(include) X(pragma)              \
  X(annotation) X(block) X(calls) X(gate_call) X(reset) X(barrier) X(delay) X(box) X(qubits)      \
  X(variable) X(constant) X(input) X(output) X(alias) X(assignment) X(expression) X(conditional)  \
  X(while_loop) X(for_loop) X(selection) X(jump) X(gate) X(opaque) X(subroutine) X(external)      \
  X(pulse) X(broken)
// clang-format on

enum class Kind : uint8_t {
#define KETWAY_ENUMERATOR(kind) kind,
  KETWAY_NODE_KINDS(KETWAY_ENUMERATOR)
#undef KETWAY_ENUMERATOR
};

using NodeId = uint32_t;
inline constexpr NodeId kNoNode = UINT32_MAX;

struct Node {
  Kind kind;
  Offset offset;  // Where an error about the node points.
  Offset end;     // Set for `calls`, which stands for the text from `offset` to `end`.
  NodeId first = kNoNode;
  NodeId last = kNoNode;
  NodeId next = kNoNode;
  std::string_view text;
};

// Nodes in one vector, so that those of the latest statement can be dropped at no cost.
class Tree {
 public:
  struct Children {
    const Tree* tree;
    NodeId at;

    Children begin() const { return *this; }
    Children end() const { return {tree, kNoNode}; }
    const Node& operator*() const { return (*tree)[at]; }
    void operator++() { at = (*tree)[at].next; }
    bool operator==(const Children& other) const { return at == other.at; }
  };

  NodeId add(Kind kind, Offset offset, std::string_view text = {}) {
    nodes_.push_back({kind, offset, offset, kNoNode, kNoNode, kNoNode, text});
    return size() - 1;
  }

  // Makes `child` the last child of `parent`, which it returns.
  NodeId attach(NodeId parent, NodeId child) {
    Node& node = nodes_[parent];
    (node.last == kNoNode ? node.first : nodes_[node.last].next) = child;
    node.last = child;
    return parent;
  }

  Node& operator[](NodeId id) { return nodes_[id]; }
  const Node& operator[](NodeId id) const { return nodes_[id]; }
  Children children(const Node& node) const { return {this, node.first}; }
  NodeId size() const { return static_cast<NodeId>(nodes_.size()); }
  void truncate(NodeId size) { nodes_.erase(nodes_.begin() + size, nodes_.end()); }

 private:
  std::vector<Node> nodes_;
};

}  // namespace ketway::reader
