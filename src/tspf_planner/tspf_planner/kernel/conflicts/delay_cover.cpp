#include "conflicts/delay_cover.hpp"

#include <map>

#include "model/cell_graph.hpp"

namespace tspf {
namespace {

// Tuned. A cover that needs more settles for a weaker bound; more are slower and tighter.
constexpr int MOST_BRANCHES = 2000;

constexpr Work COVER_PAIR_WORK = 10;  // to look at one pair

// One connected group, with its robots numbered from 0 and the largest delays first.
class Cover {
 public:
  Cover(std::vector<PairDelay> pairs, int robots, Meter& meter)
      : pairs_(std::move(pairs)), delay_(robots), meter_(meter) {}

  int solve() {
    int total = still_needed();
    for (int next = FOREVER; !fits(0, total, next) && branches_ < MOST_BRANCHES; next = FOREVER) {
      total = next;
    }
    return total;
  }

 private:
  int missing(const PairDelay& pair) const {
    return pair.delay - delay_[pair.one] - delay_[pair.other];
  }

  // Packs what the pairs are missing so that no robot's delay counts twice.
  int still_needed() {
    meter_.spend(COVER_PAIR_WORK * count(pairs_));
    used_.assign(delay_.size(), false);
    int needed = 0;
    for (const PairDelay& pair : pairs_) {
      if (missing(pair) <= 0 || used_[pair.one] || used_[pair.other]) continue;
      used_[pair.one] = used_[pair.other] = true;
      needed += missing(pair);
    }
    return needed;
  }

  // Whether a cover within `limit` exists. If not, `next` is the least total that was cut off.
  bool fits(int spent, int limit, int& next) {
    const int needed = still_needed();
    if (needed == 0 && spent <= limit) return true;
    if (spent + needed > limit || ++branches_ >= MOST_BRANCHES) {
      next = std::min(next, spent + needed);
      return false;
    }
    const PairDelay& pair =
        *std::find_if(pairs_.begin(), pairs_.end(), [&](const auto& p) { return missing(p) > 0; });
    const int gap = missing(pair);
    for (int share = 0; share <= gap && branches_ < MOST_BRANCHES; ++share) {
      delay_[pair.one] += share;
      delay_[pair.other] += gap - share;
      const bool found = fits(spent + gap, limit, next);
      delay_[pair.one] -= share;
      delay_[pair.other] -= gap - share;
      if (found) return true;
    }
    return false;
  }

  std::vector<PairDelay> pairs_;
  std::vector<int> delay_;
  std::vector<char> used_;
  Meter& meter_;
  int branches_ = 0;
};

}  // namespace

int cover_delays(std::vector<PairDelay> pairs, Meter& meter) {
  int total = 0;
  while (!pairs.empty()) {
    std::map<int, int> number{{pairs.back().one, 0}};
    const auto number_of = [&](int robot) {
      return number.try_emplace(robot, count(number)).first->second;
    };
    std::vector<PairDelay> group;
    for (int index = count(pairs) - 1; index >= 0; --index) {
      const PairDelay pair = pairs[index];
      meter.spend(COVER_PAIR_WORK);
      if (number.count(pair.one) + number.count(pair.other) == 0) continue;
      group.push_back({number_of(pair.one), number_of(pair.other), pair.delay});
      pairs.erase(pairs.begin() + index);
      index = count(pairs);  // the group grew, so earlier pairs may now belong to it
    }
    std::stable_sort(group.begin(), group.end(),
                     [](const auto& one, const auto& other) { return one.delay > other.delay; });
    total += Cover(std::move(group), count(number), meter).solve();
  }
  return total;
}

}  // namespace tspf
