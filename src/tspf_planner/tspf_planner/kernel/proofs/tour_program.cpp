#include "proofs/tour_program.hpp"

#include <map>

#include "model/random.hpp"

namespace tspf {
namespace {
// Steps added to costs to break ties, on which the simplex would stall. The nudges of a solution
// must add up to much less than a step, or the bound suffers.
constexpr double NUDGE = 2e-5;
constexpr int LONGEST_UNEVEN_LEG = 20;     // steps; longer ones are alike
constexpr double SQUARE_PER_NUDGE = 40.0;  // so that the longest get ten nudges
// Of a cut that is worth a row; well above the simplex's tolerances.
constexpr double LEAST_VIOLATION = 1e-3;
constexpr double PENALTY_ROUNDING = 1e-6;  // the share of a penalty that may stay unpaid
// Both are rows, and tuned. Higher figures take fewer rounds, but every row slows every pivot.
constexpr int MOST_CUTS_AT_ONCE = 20;
constexpr int CUTS_BETWEEN_DROPS = 40;

constexpr Work ADD_ARC_WORK = 80;      // to make a column of an arc
constexpr Work CUT_TERM_WORK = 8;      // to list one term of a subtour's cut
constexpr Work TEST_LESSON_WORK = 12;  // to see whether a lesson is broken
}  // namespace

TourProgram::TourProgram(const Model& model, const TourGraph& graph, std::vector<int> arcs,
                         int target, Meter& meter)
    : simplex(meter),
      model_(model),
      graph_(graph),
      meter_(meter),
      target_(target),
      arcs_(std::move(arcs)),
      column_of_(graph.arcs.size(), NONE) {
  meter.spend(ADD_ARC_WORK * count(arcs_) + count(graph.arcs));
  add_columns();
  add_flow_rows();
  flow_rows_ = rows_after_drop_ = simplex.rows();
}

void TourProgram::add_columns() {
  const int jobs = count(model_.jobs);
  Random random(1);
  entering_.assign(graph_.kinds.size(), std::vector<std::vector<int>>(jobs));
  for (int index : arcs_) {
    const Arc& arc = graph_.arcs[index];
    // Among ties, even legs come first: a long one is likelier to cross a parked robot.
    const int leg = std::min(arc.cost, LONGEST_UNEVEN_LEG);
    const double unevenness = leg * leg / SQUARE_PER_NUDGE;
    column_of_[index] =
        simplex.add_column(arc.cost, NUDGE * (random.fraction() + unevenness), 0, 1);
    if (arc.to != NONE) entering_[arc.kind][arc.to].push_back(column_of_[index]);
  }
  std::vector<int> kinds_able(jobs);
  for (const Kind& kind : graph_.kinds) {
    for (int job : kind.jobs) ++kinds_able[job];
  }
  first_delay_ = count(arcs_);
  for (const Kind& kind : graph_.kinds) {
    auto& columns = choice_.emplace_back(jobs, NONE);
    for (int job : kind.jobs) {
      columns[job] = simplex.add_column(0, NUDGE * random.fraction(), kinds_able[job] == 1, 1);
      ++first_delay_;
    }
  }
  // A negative nudge keeps the true reduced cost positive, so the huge bound does no harm.
  for (int leg = 0; !model_.makespan && leg < jobs + count(model_.robots); ++leg) {
    simplex.add_column(1, -NUDGE * (1 + random.fraction()), 0, FOREVER);
  }
}

void TourProgram::add_flow_rows() {
  std::map<std::pair<int, int>, std::vector<Term>> leaving;  // by kind and node
  std::map<Vertex, std::vector<Term>> ending;
  std::map<Vertex, std::vector<Term>> filling;
  std::vector<std::vector<Term>> length(graph_.kinds.size());
  for (int column = 0; column < count(arcs_); ++column) {
    const Arc& arc = graph_.arcs[arcs_[column]];
    leaving[{arc.kind, arc.from}].push_back({column, 1});
    if (arc.to == NONE && graph_.end_cell(arc) != NONE) {
      ending[graph_.end_cell(arc)].push_back({column, 1});
    }
    if (model_.is_required(arc.goal)) filling[arc.goal].push_back({column, 1});
    if (model_.makespan) length[arc.kind].push_back({column, static_cast<double>(arc.cost)});
  }
  std::vector<std::vector<Term>> cover(model_.jobs.size());
  for (int kind = 0; kind < count(graph_.kinds); ++kind) {
    for (int robot : graph_.kinds[kind].robots) {
      simplex.add_row(leaving[{kind, graph_.start_node(robot)}], 1, 1);
    }
    for (int job : graph_.kinds[kind].jobs) {
      const int choice = choice_[kind][job];
      std::vector<Term>& out = leaving[{kind, job}];
      if (out.empty() || entering_[kind][job].empty()) {
        for (const Term& term : out) simplex.set_bounds(term.index, 0, 0);
        for (int column : entering_[kind][job]) simplex.set_bounds(column, 0, 0);
        simplex.set_bounds(choice, 0, 0);
        continue;
      }
      std::vector<Term> in{{choice, -1}};
      for (int column : entering_[kind][job]) in.push_back({column, 1});
      out.push_back({choice, -1});
      simplex.add_row(std::move(in), 0, 0);
      simplex.add_row(std::move(out), 0, 0);
      cover[job].push_back({choice, 1});
    }
    if (model_.makespan) simplex.add_row(std::move(length[kind]), -Simplex::UNBOUNDED, target_);
  }
  for (auto& terms : cover) {
    if (terms.size() == 1) {
      simplex.set_bounds(terms[0].index, 1, 1);
    } else {
      simplex.add_row(std::move(terms), 1, 1);
    }
  }
  for (Vertex goal : model_.required_goals) simplex.add_row(std::move(filling[goal]), 1, 1);
  for (auto& [cell, terms] : ending) {
    if (terms.size() > 1) simplex.add_row(std::move(terms), -Simplex::UNBOUNDED, 1);
  }
}

// The flow into the set, less the witness's choice; or, where that has fewer terms, the same sum
// written by the arcs within the set.
std::vector<Term> TourProgram::entering_terms(const Subtour& subtour) const {
  std::vector<char> inside(model_.jobs.size() + model_.robots.size());
  for (int job : subtour.jobs) inside[job] = true;
  std::vector<Term> across{{choice_[subtour.kind][subtour.witness], -1}};
  std::vector<Term> within;
  for (int job : subtour.jobs) {
    if (job != subtour.witness) within.push_back({choice_[subtour.kind][job], 1});
    for (int column : entering_[subtour.kind][job]) {
      const bool is_within = inside[graph_.arcs[arcs_[column]].from];
      (is_within ? within : across).push_back({column, is_within ? -1.0 : 1.0});
    }
  }
  meter_.spend(CUT_TERM_WORK * (count(across) + count(within)));
  return across.size() < within.size() ? across : within;
}

void TourProgram::add(const Subtour& subtour) {
  simplex.add_row(entering_terms(subtour), 0, Simplex::UNBOUNDED);
}

bool TourProgram::binds(const Subtour& subtour) const {
  double slack = 0;
  for (const auto& [column, factor] : entering_terms(subtour))
    slack += factor * simplex.value(column);
  return slack < LEAST_VIOLATION;
}

bool TourProgram::add_broken(const std::vector<Lesson>& lessons) {
  int added = 0;
  meter_.spend(TEST_LESSON_WORK * count(lessons));
  for (auto lesson = lessons.rbegin(); lesson != lessons.rend(); ++lesson) {
    double in_force = 1;  // 1 if all its arcs are used, and 0 or less if one is not
    for (auto arc = lesson->arcs.begin(); arc != lesson->arcs.end() && in_force > 0; ++arc) {
      in_force -= column_of_[*arc] == NONE ? 1 : 1 - simplex.value(column_of_[*arc]);
    }
    if (in_force < LEAST_VIOLATION || (model_.makespan && lesson->penalty <= target_)) continue;
    std::vector<Term> terms;
    for (int arc : lesson->arcs) terms.push_back({column_of_[arc], 1});
    if (!model_.makespan && lesson->penalty < FOREVER) {
      double unpaid = lesson->penalty * in_force;
      for (int leg : lesson->legs) {
        terms.push_back({first_delay_ + leg, -1.0 / lesson->penalty});
        unpaid -= delay(leg);
      }
      if (unpaid < std::max(LEAST_VIOLATION, PENALTY_ROUNDING * lesson->penalty)) continue;
    }
    simplex.add_row(std::move(terms), -Simplex::UNBOUNDED, count(lesson->arcs) - 1);
    if (++added == MOST_CUTS_AT_ONCE) break;
  }
  return added > 0;
}

void TourProgram::drop_idle_cuts() {
  if (simplex.rows() < rows_after_drop_ + CUTS_BETWEEN_DROPS) return;
  simplex.drop_slack_rows(flow_rows_);
  rows_after_drop_ = simplex.rows();
}

Tours TourProgram::tours() const {
  std::vector<const Arc*> leaving(model_.jobs.size() + model_.robots.size());
  for (int column = 0; column < count(arcs_); ++column) {
    const Arc& arc = graph_.arcs[arcs_[column]];
    if (simplex.value(column) > 0.5) leaving[arc.from] = &arc;
  }
  Tours tours(model_.robots.size());
  for (int robot = 0; robot < count(tours); ++robot) {
    const Arc* arc = leaving[graph_.start_node(robot)];
    for (; arc->to != NONE; arc = leaving[arc->to]) tours[robot].jobs.push_back(arc->to);
    tours[robot].goal = arc->goal;
  }
  return tours;
}

}  // namespace tspf
