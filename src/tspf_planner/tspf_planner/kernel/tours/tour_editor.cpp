// Routes, their prices and the undo log. The changes themselves are in tour_moves.cpp.
#include "tours/tour_editor.hpp"

#include <limits>
#include <stdexcept>

#include "tours/goal_matching.hpp"

namespace tspf {
namespace {

// How far a change looks. All are tuned: higher figures miss fewer good places, but slow each
// change.
constexpr int NEIGHBOURS = 48;   // the nearest jobs that are listed for each
constexpr int SMALL_FLEET = 24;  // robots, up to which all are tried for a job
constexpr int NEAR_ROBOTS = 6;   // the nearest that are tried in a larger fleet
// For makespan more, since the nearest may have no time left.
constexpr int NEAR_ROBOTS_FOR_MAKESPAN = 4 * NEAR_ROBOTS;
constexpr int NEAR_JOBS = 4 * NEAR_ROBOTS;  // whose robots are tried as well
constexpr int FAR_ROBOTS = 12;  // drawn from all, and tried if they finish before the level
// Steps. A mean finish time below this adds less than one step to a makespan.
constexpr double TIE_BREAK_DIVISOR = 1e4;

// Steps of strain for each step by which a job ends after its deadline, after its aim, and at all.
constexpr double LATE_WEIGHT = 1000;
constexpr double RISK_WEIGHT = 10;
constexpr double PROMPT_WEIGHT = 1;

constexpr Work SUM_ROUTE_WORK = 3;     // to add up one route's finish
constexpr Work REFRESH_WORK = 40;      // to time a route anew
constexpr Work REFRESH_JOB_WORK = 20;  // and for each of its jobs
constexpr Work RANK_ROBOT_WORK = 20;   // to rank a robot by its distance from a job
constexpr Work RANK_JOB_WORK = 6;      // to rank another job likewise
constexpr Work CANDIDATES_WORK = 200;  // to gather the robots of the jobs nearby
constexpr Work TRY_ROUTE_WORK = 25;    // to try a job in a route
constexpr Work TRY_GAP_WORK = 4;       // and in each of its gaps

std::vector<int> least_ranked(std::vector<std::pair<int, int>>& ranked, int wanted) {
  const auto last = ranked.begin() + std::min(wanted, count(ranked));
  std::partial_sort(ranked.begin(), last, ranked.end());
  std::vector<int> items;
  for (auto entry = ranked.begin(); entry != last; ++entry) items.push_back(entry->second);
  return items;
}

}  // namespace

TourEditor::TourEditor(const Model& model, Meter& meter, Random& random)
    : model_(model),
      meter_(meter),
      random_(random),
      routes_(model.robots.size()),
      neighbours_(model.jobs.size()),
      nearest_robots_(model.jobs.size()) {}

void TourEditor::load(const Tours& tours) {
  owner_.assign(model_.jobs.size(), NONE);
  const bool lacks_goals = !model_.meets_goals(tours);
  for (int robot = 0; robot < count(routes_); ++robot) {
    routes_[robot].tour = tours[robot];
    refresh(robot);
  }
  if (lacks_goals) rematch_goals();
  std::vector<int> unassigned;
  for (int job = 0; job < count(owner_); ++job) {
    if (owner_[job] == NONE) unassigned.push_back(job);
  }
  random_.shuffle(unassigned);
  for (int job : unassigned) {
    if (model_.makespan) target = makespan();
    insert(job, candidates(job), 0);
    keep();
  }
  if (lacks_goals && !unassigned.empty()) rematch_goals();
}

void TourEditor::rematch_goals() {
  const GoalMatching matching(model_, tours(), meter_, static_cast<int>(target));
  if (!matching.exists()) throw std::invalid_argument("the robots cannot each have a goal");
  for (int robot = 0; robot < count(routes_); ++robot) {
    routes_[robot].tour.goal = matching.goal(robot);
    refresh(robot);
  }
}

Tours TourEditor::tours() const {
  Tours tours;
  for (const Route& route : routes_) tours.push_back(route.tour);
  return tours;
}

double TourEditor::makespan() const {
  double longest = 0;
  for (const Route& route : routes_) longest = std::max(longest, route.finish);
  return longest;
}

double TourEditor::cost() const {
  meter_.spend(SUM_ROUTE_WORK * count(routes_));
  double flowtime = 0, penalties = 0;
  for (const Route& route : routes_) {
    flowtime += route.finish;
    penalties += route.penalty;
  }
  if (!model_.makespan) return penalties + flowtime;
  return penalties + makespan() + flowtime / (TIE_BREAK_DIVISOR * count(routes_));
}

double TourEditor::mean_finish() const {
  double sum = 0;
  for (const Route& route : routes_) sum += route.finish;
  return sum / count(routes_);
}

bool TourEditor::is_large() const { return count(routes_) > SMALL_FLEET; }

double TourEditor::added_strain() const {
  double added = 0;
  for (int index = 0; index < count(touched_); ++index) {
    const Route &now = routes_[touched_[index]], &before = before_[index];
    added += strain(now.finish) - strain(before.finish) + (now.penalty - before.penalty);
  }
  return added;
}

void TourEditor::touch(int robot) {
  if (std::count(touched_.begin(), touched_.end(), robot) > 0) return;
  if (before_.size() == touched_.size()) before_.emplace_back();
  before_[touched_.size()] = routes_[robot];
  touched_.push_back(robot);
}

void TourEditor::keep() { touched_.clear(); }

void TourEditor::undo() {
  for (int index = 0; index < count(touched_); ++index) {
    const int robot = touched_[index];
    std::swap(routes_[robot], before_[index]);
    for (int job : routes_[robot].tour.jobs) owner_[job] = robot;
  }
  touched_.clear();
}

void TourEditor::refresh(int robot) {
  Route& route = routes_[robot];
  const auto& jobs = route.tour.jobs;
  meter_.spend(REFRESH_WORK + REFRESH_JOB_WORK * count(jobs));
  route.gaps.resize(jobs.size() + 1);
  route.penalty = 0;
  Vertex at = model_.robots[robot].start;
  double time = model_.robots[robot].ready, needed = 0;
  for (int index = 0; index <= count(jobs); ++index) {
    const Vertex next = index < count(jobs) ? model_.entry(jobs[index]) : route.tour.goal;
    const double drive = model_.travel(robot, at, next);
    // `tail` holds the drive until the backward pass needs it.
    route.gaps[index] = {model_.place(at), next == NONE ? NONE : model_.place(next), time, drive,
                         needed};
    time += drive;
    if (index == count(jobs)) break;
    const int job = jobs[index];
    owner_[job] = robot;
    time = std::max<double>(time, model_.jobs[job].release) + model_.service(robot, job);
    needed = std::max(needed, time + model_.jobs[job].after);
    if (model_.has_windows) route.penalty += penalty(robot, job, time);
    at = model_.exit(job);
  }
  route.finish = std::max(time, needed);
  double released = 0;
  double drive = std::exchange(route.gaps.back().tail, 0);
  for (int index = count(jobs) - 1; index >= 0; --index) {
    Gap& gap = route.gaps[index];
    const Gap& next = route.gaps[index + 1];
    const Job& job = model_.jobs[jobs[index]];
    const double onward = std::max<double>(drive + next.tail, job.after);
    drive = std::exchange(gap.tail, model_.service(robot, jobs[index]) + onward);
    released = std::max(released, job.release + gap.tail);
    gap.forced = std::max(gap.forced, released);
  }
}

double TourEditor::penalty(int robot, int job, double end) const {
  const Job& window = model_.jobs[job];
  return LATE_WEIGHT * std::max(end - window.deadline, 0.0) +
         RISK_WEIGHT * std::max(end - std::min(window.aim, model_.robots[robot].until), 0.0) +
         (model_.is_prompt ? PROMPT_WEIGHT * end : 0);
}

// By a job that is put into a gap and is `done` then, and by the later ones that it delays.
double TourEditor::added_penalty(int robot, int job, int gap, double done) const {
  const Route& route = routes_[robot];
  double added = penalty(robot, job, done);
  for (int index = gap; index < count(route.tour.jobs); ++index) {
    const int next = route.tour.jobs[index];
    const double arrival = done + model_.travel(robot, model_.exit(job), model_.entry(next));
    const double before = route.gaps[index + 1].leave;
    done = std::max<double>(arrival, model_.jobs[next].release) + model_.service(robot, next);
    if (done <= before) break;
    meter_.spend(TRY_GAP_WORK);
    added += penalty(robot, next, done) - penalty(robot, next, before);
    job = next;
  }
  return added;
}

// The robots worth trying for a job: in a large fleet, those that start or work near it.
const std::vector<int>& TourEditor::candidates(int job) {
  std::vector<int>& nearest = nearest_robots_[job];
  if (nearest.empty()) {
    meter_.spend(RANK_ROBOT_WORK * count(routes_));
    std::vector<std::pair<int, int>> ranked;
    for (int robot = 0; robot < count(routes_); ++robot) {
      if (!model_.can_do(robot, job)) continue;
      const Vertex goal = tour(robot).goal;
      const int direct = model_.makespan ? 0 : model_.cost(robot, {{}, goal});
      ranked.emplace_back(
          model_.done_first(robot, job) + model_.travel(robot, model_.exit(job), goal) - direct,
          robot);
    }
    nearest = least_ranked(ranked, !is_large()       ? SMALL_FLEET
                                   : model_.makespan ? NEAR_ROBOTS_FOR_MAKESPAN
                                                     : NEAR_ROBOTS);
  }
  if (!is_large()) return nearest;
  candidates_ = nearest;
  const std::vector<int>& jobs_nearby = neighbours(job);
  for (int index = 0; index < std::min(count(jobs_nearby), NEAR_JOBS); ++index) {
    const int robot = owner_[jobs_nearby[index]];
    if (robot == NONE || !model_.can_do(robot, job)) continue;
    if (std::count(candidates_.begin(), candidates_.end(), robot) == 0)
      candidates_.push_back(robot);
  }
  for (int draw = 0; level > 0 && draw < FAR_ROBOTS; ++draw) {
    const int robot = random_.below(routes_.size());
    if (routes_[robot].finish >= level || !model_.can_do(robot, job)) continue;
    if (std::count(candidates_.begin(), candidates_.end(), robot) == 0)
      candidates_.push_back(robot);
  }
  meter_.spend(CANDIDATES_WORK);
  return candidates_;
}

// The job itself, then the nearest others.
const std::vector<int>& TourEditor::neighbours(int job) {
  std::vector<int>& nearest = neighbours_[job];
  if (!nearest.empty()) return nearest;
  meter_.spend(RANK_JOB_WORK * count(owner_));
  int robot = 0;
  while (robot + 1 < count(routes_) && !model_.can_do(robot, job)) ++robot;
  const StoredDistance* distance = model_.distances_to(robot, model_.entry(job));
  std::vector<std::pair<int, int>> ranked;
  for (int other = 0; other < count(owner_); ++other) {
    ranked.emplace_back(other == job ? -1 : distance[model_.place(model_.entry(other))], other);
  }
  return nearest = least_ranked(ranked, NEIGHBOURS);
}

// Puts a job where it adds the least strain. Each better place is overlooked with chance `blink`.
void TourEditor::insert(int job, const std::vector<int>& robots, double blink, int shunned) {
  double least = std::numeric_limits<double>::infinity();
  int best_robot = NONE;
  int best_gap = 0;
  const double release = model_.jobs[job].release, after = model_.jobs[job].after;
  for (int robot : robots) {
    if (robot == shunned && robots.size() > 1) continue;
    const Route& route = routes_[robot];
    const StoredDistance* to_entry = model_.distances_to(robot, model_.entry(job));
    const StoredDistance* from_exit = model_.distances_to(robot, model_.exit(job));
    const double work = model_.service(robot, job);
    // The finish or, with windows, the strain.
    double lowest = std::numeric_limits<double>::infinity();
    int lowest_gap = 0;
    for (int index = 0; index < count(route.gaps); ++index) {
      const Gap& gap = route.gaps[index];
      const double done = std::max(gap.leave + to_entry[gap.from], release) + work;
      double onward = gap.to == NONE ? 0 : from_exit[gap.to];
      if (model_.is_one_way && gap.to != NONE) {
        onward = model_.between_places(robot, model_.place(model_.exit(job)), gap.to);
      }
      const double finish = std::max(done + std::max(onward + gap.tail, after), gap.forced);
      const double price =
          model_.has_windows ? strain(finish) + added_penalty(robot, job, index, done) : finish;
      if (price >= lowest || (index > 0 && random_.fraction() < blink)) continue;
      lowest = price;
      lowest_gap = index;
    }
    meter_.spend(TRY_ROUTE_WORK + TRY_GAP_WORK * count(route.gaps));
    const double added = (model_.has_windows ? lowest : strain(lowest)) - strain(route.finish);
    if (added > least || (added == least && random_.below(2) == 0)) continue;
    if (best_robot != NONE && random_.fraction() < blink) continue;
    least = added;
    best_robot = robot;
    best_gap = lowest_gap;
  }
  if (best_robot == NONE) throw std::invalid_argument("a job has no robot that can do it");
  touch(best_robot);
  auto& jobs = routes_[best_robot].tour.jobs;
  jobs.insert(jobs.begin() + best_gap, job);
  refresh(best_robot);
}

}  // namespace tspf
