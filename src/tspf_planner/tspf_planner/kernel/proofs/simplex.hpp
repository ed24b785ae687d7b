// A dual simplex for small programs that are solved again after every change of a bound or a row.
// It keeps the inverse of the basis whole, so a re-solve takes microseconds; a call to a solver
// library would cost more than that. No proof rests on its arithmetic being exact: `bound` is
// computed afresh from the duals, and is valid for any duals at all.
#pragma once

#include <limits>
#include <vector>

#include "model/cell_graph.hpp"
#include "model/meter.hpp"

namespace tspf {

struct Term {
  int index;
  double factor;
};

class Simplex {
 public:
  static constexpr double UNBOUNDED = std::numeric_limits<double>::infinity();
  enum class Status { OPTIMAL, CUT_OFF, INFEASIBLE, STALLED, PAUSED };

  explicit Simplex(Meter& meter) : meter_(meter) {}

  // Columns come before rows. `nudge` is a tiny extra cost that breaks ties and is not in `bound`.
  int add_column(double cost, double nudge, double lower, double upper);
  void add_row(std::vector<Term> terms, double lower, double upper);
  // Drops the rows from `first` on that do not bind.
  void drop_slack_rows(int first);
  void set_bounds(int column, double lower, double upper);

  // CUT_OFF means that `bound` is above `cutoff`.
  Status solve(double cutoff, Work work = Work{1} << 60);  // no limit, with room to add to it

  int rows() const { return count(rows_); }
  double bound() const { return bound_; }
  double value(int column) const { return variables_[column].value; }
  double lower(int column) const { return variables_[column].lower; }
  double upper(int column) const { return variables_[column].upper; }
  // What a unit of this column, off its cheaper bound, adds to `bound`.
  double reduced_cost(int column) const { return true_reduced_[column]; }

 private:
  // A column or, numbered after them, the value of a row.
  struct Variable {
    double lower;
    double upper;
    double value;
    double reduced;
    int position;  // in the basis, or NONE
  };

  double* inverse_row(int position) {
    return &inverse_[static_cast<std::size_t>(position) * stride_];
  }
  void reserve_rows(int rows);
  std::vector<double> duals();
  double dual_bound(std::vector<double> duals, bool with_costs, std::vector<double>& reduced);
  double restart();
  int leaving_position();
  void price_row(int position);
  int entering_variable(double direction);
  void solve_column(int variable);
  void exchange(int position, int entering);
  bool proves_infeasible(int position, double direction);
  void refactor();

  Meter& meter_;
  int columns_ = 0;
  std::vector<double> cost_;
  std::vector<double> nudged_cost_;
  std::vector<std::vector<Term>> by_column_;
  std::vector<std::vector<Term>> rows_;
  std::vector<Variable> variables_;
  std::vector<int> basis_;
  std::vector<double> inverse_;
  std::vector<double> weights_;  // squared norms of the rows of the inverse
  int stride_ = 0;
  int pivots_since_refactor_ = 0;

  std::vector<double> pivot_row_;
  std::vector<int> pivot_support_;
  std::vector<double> pivot_column_;
  std::vector<int> nonzeros_;
  std::vector<double> true_reduced_;
  double bound_ = 0;
};

}  // namespace tspf
