// A circuit part of the way through routing: where its wires are, and which tasks are done.
// A task is done as soon as it is ready and its wires are neighbours.
#pragma once

#include "passes/bits.h"
#include "passes/random.h"
#include "passes/routing/graph.h"
#include "passes/routing/schedule.h"

namespace ketway {

struct Swap {
  Site from, to;
};

// A site without a wire is a spare in |0>, so a swap with it takes only two gates.
enum class SwapKind : uint8_t { kPlain, kRelabelling, kIntoSpare, kMerged };

struct Quote {
  SwapKind kind;
  int price;
  int position = -1;  // of the task that it merges with
};

class Progress {
 public:
  struct Cursor {
    uint64_t pending;      // the tasks of the open group that are left
    uint64_t movable;      // the done tasks of the latest group begun, which could still be put off
    int32_t open, latest;  // the starts of those two groups
    int32_t done;          // the wire's first position, plus the number of its done tasks
    Site site;
  };

  // A task that is ready, but whose wires are apart.
  struct Waiting {
    int16_t a, b;
    int32_t position;
  };

  // What a move did, for callers that want to know.
  struct Journal {
    std::vector<int32_t> positions;  // of the tasks done, in order
    std::vector<Wire> wires;         // that moved or advanced, perhaps with repeats
  };

  Progress() = default;
  // Unless the start is pinned, sites that no gate has touched may trade wires for nothing.
  Progress(const Schedule& schedule, const Graph& graph, const Placement& start, bool pinned,
           Journal& journal);

  Quote quote(Swap swap) const;
  void apply(Swap swap, const Quote& quote, Journal& journal);

  const Cursor& cursor(Wire w) const { return cursors_[w]; }
  Wire wire_at(Site s) const { return sites_[s].wire; }
  std::span<const Waiting> front() const { return front_; }
  bool is_untouched(Site s) const { return sites_[s].untouched; }
  int tasks_left() const { return tasks_left_; }
  Placement placement() const;
  // Equal for states with the same placement and the same tasks done.
  uint64_t hash_after(Swap swap) const;
  // The time at which a site is next free, in two-qubit gates.
  int clock(Site s) const { return sites_[s].clock; }
  int depth() const { return depth_; }
  // What the tolls of the gates so far come to, above 1 for each.
  float surcharge() const { return surcharge_; }

 private:
  struct SiteState {
    int16_t wire;
    bool untouched;
    int32_t clock;
  };

  const Stop& stop(int position) const { return schedule_->stops[position]; }
  bool is_adjacent(Wire a, Wire b) const {
    return graph_->distance(cursors_[a].site, cursors_[b].site) <= 1;
  }
  int find_movable(Wire a, Wire b) const;
  void open_group(Wire w, Journal& journal);
  void advance(Wire w, int position, Journal& journal);
  void run_started(Journal& journal);
  void occupy(Site a, Site b, int duration);

  const Schedule* schedule_ = nullptr;
  const Graph* graph_ = nullptr;
  std::vector<Cursor> cursors_;
  std::vector<SiteState> sites_;
  std::vector<Waiting> front_;
  uint64_t hash_ = 0;
  int tasks_left_ = 0, depth_ = 0;
  float surcharge_ = 0;
};

}  // namespace ketway
