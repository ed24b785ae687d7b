// The random changes of the tour editor.
#include "tours/tour_editor.hpp"

namespace tspf {
namespace {

// The sizes of changes. All are tuned: larger ones leave deeper basins, but are slower and are kept
// less often.
constexpr int LONGEST_STRING = 10;  // jobs in a row that are removed together
constexpr int MOST_STRINGS = 3;     // removed in one change
constexpr int TAIL_ANCHORS = 10;    // the nearest jobs, after one of which a tail may go on
constexpr std::size_t LONGEST_GOAL_CHAIN = 4;  // robots that pass goals on

// The chances that an insertion overlooks a better place. Tuned: higher ones give more varied and
// dearer tours.
constexpr double QUIET_BLINK = 0.02;
constexpr double FORCED_BLINK = 0.1;
constexpr double NOISY_BLINK = 0.25;
constexpr int SKIP_JOB_ODDS = 3;      // one in this many jobs nearby is passed over, for variety
constexpr int LONGER_CHAIN_ODDS = 3;  // one in this many chains that could close goes on

constexpr Work GOAL_CHOICE_WORK = 10;  // for each goal and robot, in one link of a chain
}  // namespace

void TourEditor::change_near(int job, int robot, bool noisy) {
  if (job == NONE) return change_goal(robot);
  // The shares of the kinds of change, in tenths, are tuned.
  const int draw = random_.below(10);
  if (draw < 2) return swap_tails(job);
  if (draw < 3) return reverse_stretch(job);
  if (draw < 5) swap_tails(job);  // seldom good alone, but a way out of a basin
  std::vector<int> removed;
  const int owner = owner_[job];
  remove_strings(job, removed);
  if (draw == 5) change_goal(owner_[job]);
  random_.shuffle(removed);
  // A far trip is only saved when all its jobs go to others, though each alone is cheapest where it
  // was.
  const int shunned = draw > 7 ? owner : NONE;
  for (int homeless : removed)
    insert(homeless, candidates(homeless), noisy ? NOISY_BLINK : QUIET_BLINK, shunned);
}

void TourEditor::force_job_on(int robot, int near_job) {
  for (int job : neighbours(near_job)) {
    const int owner = owner_[job];
    if (owner == robot || !model_.can_do(robot, job) || random_.below(SKIP_JOB_ODDS) == 0) continue;
    const int index = position(job);
    touch(owner);
    routes_[owner].tour.jobs.erase(routes_[owner].tour.jobs.begin() + index);
    refresh(owner);
    return insert(job, {robot}, FORCED_BLINK);
  }
}

int TourEditor::position(int job) const {
  const auto& jobs = tour(owner_[job]).jobs;
  return static_cast<int>(std::find(jobs.begin(), jobs.end(), job) - jobs.begin());
}

void TourEditor::remove_strings(int seed, std::vector<int>& removed) {
  int strings = 1 + random_.below(MOST_STRINGS);
  for (int job : neighbours(seed)) {
    if (std::count(removed.begin(), removed.end(), job) > 0) continue;
    const int robot = owner_[job];
    Route& route = routes_[robot];
    auto& jobs = route.tour.jobs;
    const int index = position(job);
    const int length = 1 + random_.below(std::min(LONGEST_STRING, count(jobs)));
    const auto first =
        jobs.begin() + std::clamp(index - random_.below(length), 0, count(jobs) - length);
    touch(robot);
    removed.insert(removed.end(), first, first + length);
    jobs.erase(first, first + length);
    refresh(robot);
    if (--strings == 0) return;
  }
}

// Another robot takes over from `job` on, after a job of its own nearby or from its start.
void TourEditor::swap_tails(int job) {
  const int one = owner_[job];
  const auto& nearby = neighbours(job);
  const int anchor = nearby[random_.below(std::min(count(nearby), TAIL_ANCHORS))];
  int other = owner_[anchor];
  int other_cut = position(anchor) + 1;
  if (other == one) {
    other = random_.pick(candidates(job));
    other_cut = 0;
  }
  const int cut = position(job);
  if (other == one) return;
  auto& mine = routes_[one].tour;
  auto& theirs = routes_[other].tour;
  const std::vector<int> my_tail(mine.jobs.begin() + cut, mine.jobs.end());
  const std::vector<int> their_tail(theirs.jobs.begin() + other_cut, theirs.jobs.end());
  const auto can_do_all = [&](int robot, const std::vector<int>& jobs) {
    return std::all_of(jobs.begin(), jobs.end(), [&](int j) { return model_.can_do(robot, j); });
  };
  if (!can_do_all(other, my_tail) || !can_do_all(one, their_tail)) return;
  touch(one);
  touch(other);
  mine.jobs.resize(cut);
  mine.jobs.insert(mine.jobs.end(), their_tail.begin(), their_tail.end());
  theirs.jobs.resize(other_cut);
  theirs.jobs.insert(theirs.jobs.end(), my_tail.begin(), my_tail.end());
  if (may_end_on(one, theirs.goal) && may_end_on(other, mine.goal))
    std::swap(mine.goal, theirs.goal);
  refresh(one);
  refresh(other);
}

void TourEditor::reverse_stretch(int job) {
  const int robot = owner_[job];
  auto& jobs = routes_[robot].tour.jobs;
  const int anchor = random_.pick(neighbours(job));
  const int index = position(job);
  const int elsewhere = random_.below(2) == 0 ? 0 : count(jobs);
  const int other_end = owner_[anchor] == robot ? position(anchor) : elsewhere;
  touch(robot);
  std::reverse(jobs.begin() + std::min(index, other_end),
               jobs.begin() + std::max(index, other_end));
  refresh(robot);
}

bool TourEditor::may_end_on(int robot, Vertex goal) const {
  return model_.has_goal(robot, goal) &&
         model_.travel(robot, model_.robots[robot].start, goal) < FOREVER;
}

// The robot takes a goal near its last stop. Whoever had it does the same, and so on for a few
// robots, until one takes a free goal or the first robot's.
void TourEditor::change_goal(int robot) {
  std::vector<std::pair<int, Vertex>> chain;
  const Vertex vacated = tour(robot).goal;
  while (robot != NONE && model_.robots[robot].goals.size() > 1 &&
         chain.size() < LONGEST_GOAL_CHAIN) {
    const auto& goals = model_.robots[robot].goals;
    const auto& jobs = tour(robot).jobs;
    const Vertex last = jobs.empty() ? model_.robots[robot].start : model_.exit(jobs.back());
    Vertex goal = NONE;
    if (!chain.empty() && may_end_on(robot, vacated) && random_.below(LONGER_CHAIN_ODDS) > 0) {
      chain.emplace_back(std::exchange(robot, NONE), vacated);
      break;
    }
    meter_.spend(GOAL_CHOICE_WORK * (count(goals) + count(routes_)));
    for (int draws = count(goals) / 2 + 1; draws > 0; --draws) {
      const Vertex rival = random_.pick(goals);
      const auto is_rival = [&](const auto& link) { return link.second == rival; };
      if (rival == NONE || rival == tour(robot).goal ||
          std::any_of(chain.begin(), chain.end(), is_rival))
        continue;
      if (goal == NONE || model_.travel(robot, last, rival) < model_.travel(robot, last, goal)) {
        goal = rival;
      }
    }
    if (goal == NONE || !may_end_on(robot, goal)) return;
    chain.emplace_back(robot, goal);
    robot = NONE;
    for (int other = 0; other < count(routes_) && goal != vacated; ++other) {
      if (tour(other).goal == goal) robot = other;
    }
  }
  if (robot != NONE || (model_.is_required(vacated) && chain.back().second != vacated)) return;
  for (const auto& [taker, goal] : chain) {
    touch(taker);
    routes_[taker].tour.goal = goal;
    refresh(taker);
  }
}

}  // namespace tspf
