// Give each cell of a rectangle a time that grows by one with each step right or down. Suppose that
// neither robot can be on a cell before its time, that one can only enter on time from above, and
// the other only from the left. If the first is on time anywhere in the bottom row and the second
// anywhere in the right column, their paths have crossed, on a cell at its time. So one of the two
// barriers holds. The premises are checked on distances from the starts, which no tour can change.
#include "conflicts/split.hpp"

namespace tspf {
namespace {

constexpr Work RECTANGLE_CELL_WORK = 10;  // to check one cell of a rectangle or of its rim

struct Point {
  int x;
  int y;
};

// Coordinates from the collision, mirrored so that both robots move right and down.
struct Frame {
  const Model& model;
  Vertex centre;
  int time;
  Point sign{0, 0};

  Point point(Vertex vertex) const {
    return {(model.column(vertex) - model.column(centre)) * sign.x,
            (model.row(vertex) - model.row(centre)) * sign.y};
  }
  Vertex vertex(Point point) const {
    return model.vertex_at(model.column(centre) + point.x * sign.x,
                           model.row(centre) + point.y * sign.y);
  }
  int time_of(Point point) const { return time + point.x + point.y; }
};

// The stretch of a path around the collision that only moves right and down, cut back to
// bottlenecks where it has some, since a barrier that ends there stops all cheapest paths.
std::pair<Point, Point> stretch(const Frame& frame, const Path& path,
                                const std::vector<Vertex>& bottlenecks) {
  Point ends[2];
  for (const int direction : {-1, 1}) {
    int time = frame.time;
    int bottleneck = NONE;
    while (time + direction >= 0 && time + direction <= path.cost()) {
      if (frame.time_of(frame.point(path.at(time + direction))) != time + direction) break;
      time += direction;
      if (time < count(bottlenecks) && bottlenecks[time] != NONE) bottleneck = time;
    }
    ends[direction > 0] = frame.point(path.at(bottleneck == NONE ? time : bottleneck));
  }
  return {ends[0], ends[1]};
}

// Whether a robot is never early in the rectangle and can only enter it on time through one side.
bool enters_by_one_side(Workspace& workspace, const Frame& frame, const Itinerary& itinerary,
                        Point first, Point last, bool from_above) {
  const Distances from_start = itinerary.graph->distances(itinerary.start);
  workspace.meter.spend(RECTANGLE_CELL_WORK * (last.x - first.x + 3) * (last.y - first.y + 3));
  const auto can_be_before = [&](Point point, int time) {
    const Vertex vertex = frame.vertex(point);
    return vertex != NONE && itinerary.ready + unpack((*from_start)[vertex]) < time;
  };
  for (int y = first.y; y <= last.y; ++y) {
    for (int x = first.x; x <= last.x; ++x) {
      const Vertex vertex = frame.vertex({x, y});
      const int time = frame.time_of({x, y});
      if (vertex == NONE) continue;
      if (can_be_before({x, y}, time)) return false;
      if (vertex == itinerary.start && (from_above ? y != first.y : x != first.x)) return false;
      if (x == first.x && from_above && can_be_before({x - 1, y}, time)) return false;
      if (y == first.y && !from_above && can_be_before({x, y - 1}, time)) return false;
      if (x == last.x && can_be_before({x + 1, y}, time)) return false;
      if (y == last.y && can_be_before({x, y + 1}, time)) return false;
    }
  }
  return true;
}

Constraints barrier(const Frame& frame, int robot, Point first, Point last, bool from_above) {
  Constraints constraints;
  Point point = from_above ? Point{first.x, last.y} : Point{last.x, first.y};
  for (; point.x <= last.x && point.y <= last.y; ++(from_above ? point.x : point.y)) {
    const Vertex vertex = frame.vertex(point);
    const int time = frame.time_of(point);
    if (vertex != NONE) constraints.push_back({Constraint::VERTEX, robot, vertex, time, time});
  }
  return constraints;
}

bool stops_all_cheapest_paths(Workspace& workspace, const Leg& leg, Constraints constraints) {
  const Brief& brief = *leg.brief;
  constraints.insert(constraints.end(), brief.constraints.begin(), brief.constraints.end());
  return !workspace.labels.find(*brief.itinerary, constraints, nullptr, {1, 0, leg.bound}).path;
}

}  // namespace

std::optional<Split> split_rectangle(Workspace& workspace, const std::vector<Leg>& legs,
                                     const Collision& collision) {
  const Model& model = workspace.model;
  Frame frame{model, collision.vertex, collision.time + model.gap()};
  if (collision.from != NONE || frame.time == 0) return std::nullopt;
  int robots[] = {NONE, NONE};  // the one from the left, and the one from above
  for (int robot : {collision.robot, collision.other}) {
    const Itinerary& itinerary = *legs[robot].brief->itinerary;
    const Path& path = *legs[robot].path;
    if (itinerary.ready > 0 || path.at(frame.time) != frame.centre) return std::nullopt;
    const int across = model.column(frame.centre) - model.column(path.at(frame.time - 1));
    const int down = model.row(frame.centre) - model.row(path.at(frame.time - 1));
    frame.sign = {frame.sign.x + across, frame.sign.y + down};
    robots[down != 0] = robot;
  }
  if (frame.sign.x == 0 || frame.sign.y == 0) return std::nullopt;

  Point first{-FOREVER, -FOREVER};
  Point last{FOREVER, FOREVER};
  for (int robot : robots) {
    const auto [from, to] = stretch(frame, *legs[robot].path, workspace.bottlenecks(legs[robot]));
    first = {std::max(first.x, from.x), std::max(first.y, from.y)};
    last = {std::min(last.x, to.x), std::min(last.y, to.y)};
  }
  if (first.x == last.x && first.y == last.y) return std::nullopt;

  Split split{Split::RECTANGLE, {}};
  for (const bool from_above : {false, true}) {
    const Leg& leg = legs[robots[from_above]];
    const Constraints wall = barrier(frame, robots[from_above], first, last, from_above);
    const auto is_broken = [&](const Constraint& part) { return breaks(*leg.path, part); };
    if (std::none_of(wall.begin(), wall.end(), is_broken) ||
        !enters_by_one_side(workspace, frame, *leg.brief->itinerary, first, last, from_above)) {
      return std::nullopt;
    }
    split.branches.push_back(wall);
  }
  for (int side : {0, 1}) {
    split.rising += stops_all_cheapest_paths(workspace, legs[robots[side]], split.branches[side]);
  }
  return split;
}

}  // namespace tspf
