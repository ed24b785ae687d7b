// Finds the subtours of a fractional solution as minimum cuts between the starts and each job.
#include "proofs/tour_program.hpp"

namespace tspf {
namespace {

constexpr double NO_FLOW = 1e-6;  // of a robot: less is rounding
// Of the flow into a set of jobs, for a cut. Tuned: a higher one gives fewer and stronger cuts.
constexpr double LEAST_SHORTFALL = 0.02;

constexpr Work FLOW_NODE_WORK = 15;   // for each node that a search for more flow reaches
constexpr Work SUPPORT_ARC_WORK = 2;  // to see whether an arc is in use

class Network {
 public:
  explicit Network(int nodes) : first_(nodes, NONE), came_by_(nodes) {}

  // Flow is sought backwards from a job, so that the smallest set around it is found.
  void add(int from, int to, double capacity) {
    links_.push_back({from, first_[to], capacity, 0});
    first_[to] = count(links_) - 1;
    links_.push_back({to, first_[from], 0, 0});
    first_[from] = count(links_) - 1;
  }

  // Empty if `needed` can flow from `source` to `sink`; otherwise the sink's side of a minimum cut.
  std::vector<int> short_side(int source, int sink, double needed, Meter& meter) {
    for (Link& link : links_) link.room = link.capacity;
    while (needed > 0) {
      std::fill(came_by_.begin(), came_by_.end(), NONE);
      reached_ = {sink};
      for (std::size_t head = 0; head < reached_.size() && came_by_[source] == NONE; ++head) {
        for (int link = first_[reached_[head]]; link != NONE; link = links_[link].next) {
          const int node = links_[link].node;
          if (links_[link].room < NO_FLOW || came_by_[node] != NONE || node == sink) continue;
          came_by_[node] = link;
          reached_.push_back(node);
        }
      }
      meter.spend(FLOW_NODE_WORK * count(reached_) + count(links_));
      if (came_by_[source] == NONE) return reached_;
      double flow = needed;
      for (int node = source; node != sink; node = links_[came_by_[node] ^ 1].node) {
        flow = std::min(flow, links_[came_by_[node]].room);
      }
      for (int node = source; node != sink; node = links_[came_by_[node] ^ 1].node) {
        links_[came_by_[node]].room -= flow;
        links_[came_by_[node] ^ 1].room += flow;
      }
      needed -= flow;
    }
    return {};
  }

 private:
  struct Link {
    int node;
    int next;
    double capacity;
    double room;
  };
  std::vector<int> first_;
  std::vector<Link> links_;
  std::vector<int> came_by_;
  std::vector<int> reached_;
};

}  // namespace

std::vector<Subtour> TourProgram::find_subtours() {
  std::vector<std::vector<int>> support(graph_.kinds.size());
  meter_.spend(SUPPORT_ARC_WORK * count(arcs_));
  for (int column = 0; column < count(arcs_); ++column) {
    if (simplex.value(column) < NO_FLOW) continue;
    const Arc& arc = graph_.arcs[arcs_[column]];
    if (arc.to != NONE) support[arc.kind].push_back(column);
  }
  std::vector<Subtour> found;
  for (int kind = 0; kind < count(support); ++kind) find_subtours(kind, support[kind], found);
  return found;
}

void TourProgram::find_subtours(int kind, const std::vector<int>& support,
                                std::vector<Subtour>& found) {
  const int starts = count(model_.jobs);
  Network network(starts + 1);
  for (int column : support) {
    const Arc& arc = graph_.arcs[arcs_[column]];
    network.add(std::min(arc.from, starts), arc.to, simplex.value(column));
  }
  const auto chosen = [&](int job) { return simplex.value(choice_[kind][job]); };
  std::vector<char> in_a_subtour(starts);
  for (int job : graph_.kinds[kind].jobs) {
    if (in_a_subtour[job] || chosen(job) <= LEAST_SHORTFALL) continue;
    const auto jobs = network.short_side(starts, job, chosen(job) - LEAST_SHORTFALL, meter_);
    if (jobs.empty()) continue;
    int witness = job;
    for (int member : jobs) {
      in_a_subtour[member] = true;
      if (chosen(member) > chosen(witness)) witness = member;
    }
    found.push_back({kind, jobs, witness});
  }
}

}  // namespace tspf
