// Who needs which node when.
#pragma once

#include "traffic/network.hpp"

namespace tspf::fleet {

enum class Use {
  HOLDS,   // from setting off for the node until it is at the next
  PASSES,  // so close that nobody may hold the node; others may pass it too
  RESTS,   // at the end of its path so far, and may yet be asked to make way
};

struct Reservation {
  double from;
  double to;
  int robot;
  Use use;
};

class Reservations {
 public:
  Reservations(int nodes, int robots) : list_of_(nodes, 0), lists_(1), nodes_of_(robots) {}

  // By their beginnings.
  const std::vector<Reservation>& at(Node node) const { return lists_[list_of_[node]]; }
  // Some may come twice.
  const std::vector<Node>& nodes_of(int robot) const { return nodes_of_[robot]; }

  void add(Node node, const Reservation& reservation) {
    if (list_of_[node] == 0) {
      list_of_[node] = count(lists_);
      lists_.emplace_back();
    }
    auto& list = lists_[list_of_[node]];
    const auto is_later = [&](const Reservation& other) { return other.from > reservation.from; };
    list.insert(std::find_if(list.begin(), list.end(), is_later), reservation);
    nodes_of_[reservation.robot].push_back(node);
  }
  void remove_all(int robot) {
    for (Node node : std::exchange(nodes_of_[robot], {})) {
      auto& list = lists_[list_of_[node]];
      const auto is_own = [&](const Reservation& each) { return each.robot == robot; };
      list.erase(std::remove_if(list.begin(), list.end(), is_own), list.end());
    }
  }

 private:
  std::vector<int> list_of_;  // by node; list 0 stays empty
  std::vector<std::vector<Reservation>> lists_;
  std::vector<std::vector<Node>> nodes_of_;
};

}  // namespace tspf::fleet
