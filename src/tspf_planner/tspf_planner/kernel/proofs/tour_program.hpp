// The linear program of tours: a flow for each kind of robot, with cuts against subtours and cuts
// that charge for traffic. For flowtime it has a variable for the delay on each leg. For makespan
// it asks whether all tours fit in a target time.
#pragma once

#include <vector>

#include "proofs/simplex.hpp"
#include "proofs/tour_graph.hpp"

namespace tspf {

// What traffic has taught: a plan with all these arcs is delayed on them by at least `penalty` in
// all (flowtime), or lasts at least `penalty` (makespan). FOREVER means that there is no such plan.
struct Lesson {
  std::vector<int> arcs;
  std::vector<int> legs;  // by job and then by robot, like nodes: the way to a job, or to the end
  int penalty;
};

// Jobs of one kind that must be entered from outside whenever that kind does `witness`.
struct Subtour {
  int kind;
  std::vector<int> jobs;
  int witness;
};

class TourProgram {
 public:
  // Only `arcs` get columns. `target` is the longest tour allowed, for makespan.
  TourProgram(const Model& model, const TourGraph& graph, std::vector<int> arcs, int target,
              Meter& meter);

  void add(const Subtour& subtour);
  // Adds those that the present solution breaks, and says whether there were any.
  bool add_broken(const std::vector<Lesson>& lessons);
  std::vector<Subtour> find_subtours();
  bool binds(const Subtour& subtour) const;
  void drop_idle_cuts();

  // Columns from 0 to here must be whole: first the arcs, then the choices of a kind for a job.
  int whole_columns() const { return first_delay_; }
  int arc_columns() const { return count(arcs_); }
  int arc_of(int column) const { return arcs_[column]; }
  int column_of(int arc) const { return column_of_[arc]; }
  double delay(int leg) const { return model_.makespan ? 0 : simplex.value(first_delay_ + leg); }
  // Of a whole solution without subtours.
  Tours tours() const;

  Simplex simplex;

 private:
  void add_columns();
  void add_flow_rows();
  std::vector<Term> entering_terms(const Subtour& subtour) const;
  void find_subtours(int kind, const std::vector<int>& support, std::vector<Subtour>& found);

  const Model& model_;
  const TourGraph& graph_;
  Meter& meter_;
  int target_;
  std::vector<int> arcs_;
  std::vector<int> column_of_;
  std::vector<std::vector<int>> choice_;                 // the column, by kind and job
  std::vector<std::vector<std::vector<int>>> entering_;  // columns, by kind and job
  int first_delay_ = 0;
  int flow_rows_ = 0;
  int rows_after_drop_ = 0;
};

}  // namespace tspf
