#include "paths/occupancy.hpp"

namespace tspf {

Occupancy::Occupancy(int vertices, Traffic traffic) : traffic_(traffic), stays_(vertices) {}

template <class Visit>
void Occupancy::for_each_stay(int robot, const Path& path, Visit visit) const {
  const auto& vertices = path.vertices;
  const int finish = path.cost();
  for (int begin = 0, end = 0; begin <= finish; begin = ++end) {
    while (end < finish && vertices[end + 1] == vertices[begin]) ++end;
    const int until = end == finish && !path.vanishes ? FOREVER : end;
    const Vertex next = end < finish ? vertices[end + 1] : NONE;
    visit(vertices[begin], Stay{begin, until, robot, next});
  }
}

void Occupancy::insert(Vertex vertex, const Stay& stay) {
  auto& stays = stays_[vertex];
  auto place = stays.end();
  while (place != stays.begin() && (place - 1)->begin > stay.begin) --place;
  stays.insert(place, stay);
}

void Occupancy::set(int robot, PathPtr path) {
  if (robot >= count(paths_)) paths_.resize(robot + 1);
  if (paths_[robot] == path) return;
  if (paths_[robot]) {
    for_each_stay(robot, *paths_[robot], [&](Vertex vertex, const Stay&) {
      auto& stays = stays_[vertex];
      stays.erase(std::find_if(stays.begin(), stays.end(),
                               [&](const Stay& stay) { return stay.robot == robot; }));
    });
  }
  if (path) {
    for_each_stay(robot, *path, [&](Vertex vertex, const Stay& stay) { insert(vertex, stay); });
  }
  paths_[robot] = std::move(path);
}

void Occupancy::reserve(Vertex vertex, int begin, int end) {
  insert(vertex, {begin, end, NONE, NONE});
  reserved_.push_back(vertex);
}

void Occupancy::clear(Traffic traffic) {
  traffic_ = traffic;
  for (int robot = 0; robot < count(paths_); ++robot) set(robot, nullptr);
  paths_.clear();
  for (Vertex vertex : reserved_) stays_[vertex].clear();
  reserved_.clear();
}

int Occupancy::last_change() const {
  int last = 0;
  for (const PathPtr& path : paths_) {
    if (path) last = std::max(last, path->cost());
  }
  return last + gap();
}

bool Occupancy::closes_ring(const Stay& first, Vertex from) const {
  const Stay* link = &first;
  // Paths that collide can form a loop that `from` is not part of, hence the limit.
  for (int links = 0; link != nullptr && links < count(paths_); ++links) {
    if (link->next == from) return true;
    link = leaving(link->next, first.end + 1);
  }
  return false;
}

void Occupancy::collisions(int robot, const Path& path, std::vector<Collision>& found) const {
  for_each_stay(robot, path, [&](Vertex vertex, const Stay& own) {
    for (const Stay& stay : stays_[vertex]) {
      if (stay.begin > own.end + gap()) break;
      if (stay.robot == robot || stay.end + gap() < own.begin) continue;
      const int first_step = std::max(std::max(own.begin, stay.begin) - gap(), 0);
      found.push_back({robot, stay.robot, first_step, vertex});
    }
    if (own.next == NONE || gap() > 0) return;
    for (const Stay& stay : stays_[own.next]) {
      if (stay.end == own.end && stay.next != NONE && crosses(stay, vertex)) {
        found.push_back({robot, stay.robot, own.end + 1, own.next, vertex});
      }
    }
  });
}

}  // namespace tspf
