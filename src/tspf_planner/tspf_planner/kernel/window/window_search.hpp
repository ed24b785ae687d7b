// One robot's actions up to the horizon, with the least regret. It may take the floor from other
// robots at a price, and those must then choose again.
#pragma once

#include "model/random.hpp"
#include "window/timetable.hpp"

namespace tspf {

// Where a robot stands at first, and the first tick in which another could have that vertex, by
// the heading with which it comes.
struct Foothold {
  Vertex vertex;
  int given_up[4];
  int depth = 0;  // robots that stand between it and the nearest vacant vertex
};

class WindowSearch {
 public:
  WindowSearch(const std::vector<Agent>& agents, const Timetable& timetable,
               const std::vector<Foothold>& footholds, const std::vector<char>& is_firm,
               Random& random)
      : agents_(agents),
        timetable_(timetable),
        footholds_(footholds),
        is_firm_(is_firm),
        random_(random) {}

  struct Limits {
    int regret;
    int displaced;  // robots
    int expected;   // regret for each tick that is left; in a jam this keeps the search narrow
    int grace;      // ticks that it gives a robot to leave its foothold, beyond the least
    int price;      // for each of them, if it weighs as much as this one
  };
  // The regret of the actions that it leaves in `found`, or NONE.
  int find(int robot, const Limits& limits, Actions& found, Meter& meter);
  // Regret counts for less the later it comes, since that part of a plan will change.
  int discounted(int regret, int tick) const {
    return regret * (FIRST_FACTOR * (timetable_.horizon - tick) + LAST_FACTOR * tick) /
           timetable_.horizon;
  }
  static constexpr int FIRST_FACTOR = 16;
  static constexpr int LAST_FACTOR = 9;                    // at the horizon
  static constexpr int TICK_REGRET = FIRST_FACTOR * TICK;  // of a tick that is lost at once

 private:
  struct Label {
    AgentState state;
    int regret;
    int priced;  // with the prices paid
    int parent;
    std::int16_t displaced;
    std::int16_t last_displaced;
    Action action;
  };
  struct Seen {
    std::uint64_t key = 0;
    unsigned search = 0;
    int priced = 0;
  };

  void expand(int index);
  void try_action(int parent, Action action);
  bool displace(Label& label, int other) const;
  Seen& seen(const AgentState& state);

  const std::vector<Agent>& agents_;
  const Timetable& timetable_;
  const std::vector<Foothold>& footholds_;
  const std::vector<char>& is_firm_;
  Random& random_;

  const Agent* agent_ = nullptr;
  Limits limits_{};
  int ignored_heading_ = 0;  // its bits in a pose, where turns are free
  unsigned searches_ = 0;
  std::uint32_t noise_ = 0;
  std::vector<Label> labels_;
  std::vector<std::uint64_t> open_;                      // a heap
  std::vector<Seen> seen_ = std::vector<Seen>(1 << 12);  // forgetful, which only costs time
};

}  // namespace tspf
