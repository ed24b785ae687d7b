// Who holds which vertex in each tick of the window. Tick t is the time from t - 1 to t.
#pragma once

#include "window/agent.hpp"

namespace tspf {

enum class Following {
  SPACED,    // a vertex is wholly left before the next robot sets off for it, as robots are driven
  NO_RINGS,  // as CLOSE, but no ring of robots moves at once
  CLOSE,     // only shared vertices and swaps are forbidden, so even a ring of robots may move
};

class Timetable {
 public:
  static constexpr int MOST_ROBOTS = INT16_MAX;
  static constexpr int NOBODY = -2;  // as a holder: no robot may have the vertex

  Timetable(int vertices, int window, Following rule)
      : following(rule), ticks_(window + 1), holders_(std::size_t{1} * vertices * ticks_, NONE) {}

  const Following following;
  int horizon = 0;  // the last tick that counts, up to the window

  int window() const { return ticks_ - 1; }
  int holder(Vertex vertex, int tick) const { return holders_[vertex * ticks_ + tick]; }
  void set(Vertex vertex, int tick, int robot) { holders_[vertex * ticks_ + tick] = robot; }

  // Visits each vertex and tick that an action needs, while `visit` returns true.
  template <class Visit>
  bool all_needed(const Agent& agent, const AgentState& from, Action action, const AgentState& to,
                  const Visit& visit) const {
    const Vertex left = vertex_of(from.pose), entered = vertex_of(to.pose);
    const bool holds_both = left != entered && following == Following::SPACED;
    for (int tick = from.tick + 1; tick <= std::min(to.tick, horizon); ++tick) {
      if (!visit(entered, tick) || (holds_both && !visit(left, tick))) return false;
    }
    if (action != Action::WORK) return true;
    for (Vertex beside : agent.calls[from.stage].beside) {
      for (int tick = from.tick + 1; beside != left && tick <= std::min(to.tick, horizon); ++tick) {
        if (!visit(beside, tick)) return false;
      }
    }
    return true;
  }
  // The robot that makes the opposite move, or NONE.
  int oncoming(const AgentState& from, const AgentState& to) const {
    if (following == Following::SPACED || vertex_of(from.pose) == vertex_of(to.pose)) return NONE;
    const int other = holder(vertex_of(to.pose), from.tick);
    return other == holder(vertex_of(from.pose), from.tick + 1) ? other : NONE;
  }

 private:
  const int ticks_;
  std::vector<std::int16_t> holders_;
};

}  // namespace tspf
