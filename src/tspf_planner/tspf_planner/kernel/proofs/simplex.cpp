// Row i reads: the sum of its terms, less its own variable, is zero.
#include "proofs/simplex.hpp"

#include <cmath>

namespace tspf {
namespace {

constexpr double ROUNDING_MARGIN = 1e-6;  // far above the error of one pass over the matrix

// Tolerances of the usual sizes for doubles, on entries that are mostly 1. They bear on speed and
// stability alone: `dual_bound` holds whatever they are.
constexpr double ZERO = 1e-11;             // a smaller entry is skipped
constexpr double LEAST_PIVOT = 1e-7;       // dividing by less would magnify errors
constexpr double PRIMAL_TOLERANCE = 1e-7;  // by which a value may pass its bound
constexpr double DUAL_TOLERANCE = 1e-9;    // by which a reduced cost may have the wrong sign
constexpr double PIVOT_MISMATCH = 1e-6;  // the share by which a pivot's row and column may disagree
constexpr double RAY_NOISE = 1e-9;       // a smaller entry of a ray is taken for 0
constexpr double LEAST_EDGE_WEIGHT = 1e-4;  // updates can round a squared length to 0 or less
// Steps by which the nudged objective must pass the cutoff before the true bound is worked out.
// Tuned: less wastes such checks, and more wastes pivots.
constexpr double CUTOFF_MARGIN = 0.05;
// Tuned: more save time, and let more error build up in the inverse.
constexpr int PIVOTS_PER_REFACTOR = 3000;

// A solve counts as stalled after this many pivots, far more than it needs, or repairs of the
// inverse.
constexpr int STALL_PIVOTS = 1000;
constexpr int STALL_PIVOTS_PER_ROW = 50;
constexpr int MOST_TROUBLES = 4;
constexpr int SPARE_ROWS = 32;  // so that a small inverse is not copied for every few cuts

// Counted work. A plain pass over a row's terms or the inverse's entries counts 1 for each.
constexpr Work ADD_TERM_WORK = 20;           // for each term of a new row
constexpr Work BORDER_ROW_WORK = 4;          // and for each row that is there
constexpr Work REINDEX_COLUMN_WORK = 30;     // to list a column's terms anew
constexpr int DUAL_ENTRIES_PER_WORK = 4;     // of the inverse, in the vectorised sum for the duals
constexpr int RESTART_ENTRIES_PER_WORK = 2;  // likewise, for the values and weights
constexpr Work BOUND_COLUMN_WORK = 2;        // to add a column to the bound
constexpr Work RESTART_COLUMN_WORK = 6;      // to put a column on its bound
constexpr Work RATIO_TEST_WORK = 12;         // for each candidate to enter the basis
constexpr Work PIVOT_ROW_WORK = 6;           // for each row, in the rest of a pivot
constexpr Work SPARSE_ENTRY_WORK = 2;        // to use an entry of the inverse by its index
}  // namespace

int Simplex::add_column(double cost, double nudge, double lower, double upper) {
  cost_.push_back(cost);
  nudged_cost_.push_back(cost + nudge);
  by_column_.emplace_back();
  variables_.push_back({lower, upper, lower, 0, NONE});
  return columns_++;
}

void Simplex::reserve_rows(int needed) {
  if (needed <= stride_) return;
  const int stride = needed + needed / 2 + SPARE_ROWS;
  meter_.spend(Work{stride} * stride);
  std::vector<double> wider(static_cast<std::size_t>(stride) * stride);
  for (int position = 0; position < rows(); ++position) {
    std::copy_n(inverse_row(position), rows(), &wider[static_cast<std::size_t>(position) * stride]);
  }
  inverse_ = std::move(wider);
  stride_ = stride;
}

void Simplex::add_row(std::vector<Term> terms, double lower, double upper) {
  const int row = rows();
  reserve_rows(row + 1);
  meter_.spend(ADD_TERM_WORK * count(terms) + BORDER_ROW_WORK * row);
  double* added = inverse_row(row);
  std::fill_n(added, row, 0.0);
  for (const auto& [column, factor] : terms) {
    by_column_[column].push_back({row, factor});
    if (variables_[column].position == NONE) continue;
    const double* source = inverse_row(variables_[column].position);
    for (int index = 0; index < row; ++index) added[index] += factor * source[index];
  }
  for (int position = 0; position < row; ++position) inverse_row(position)[row] = 0;
  added[row] = -1;
  rows_.push_back(std::move(terms));
  basis_.push_back(count(variables_));
  variables_.push_back({lower, upper, 0, 0, row});
}

void Simplex::drop_slack_rows(int first) {
  std::vector<int> kept_rows;
  std::vector<int> new_number(variables_.size());
  for (int variable = 0; variable < count(variables_); ++variable) {
    const int row = variable - columns_;
    const bool dropped = row >= first && variables_[variable].position != NONE;
    new_number[variable] = row < 0 ? variable : dropped ? NONE : columns_ + count(kept_rows);
    if (row >= 0 && !dropped) kept_rows.push_back(row);
  }
  meter_.spend(Work{rows()} * rows() + REINDEX_COLUMN_WORK * columns_);
  int kept = 0;
  for (int position = 0; position < rows(); ++position) {
    const int variable = basis_[position];
    if (new_number[variable] == NONE) continue;
    for (int row = 0; row < count(kept_rows); ++row) {
      inverse_row(kept)[row] = inverse_row(position)[kept_rows[row]];
    }
    variables_[variable].position = kept;
    basis_[kept++] = new_number[variable];
  }
  for (auto& terms : by_column_) terms.clear();
  for (int row = 0; row < kept; ++row) {
    rows_[row].swap(rows_[kept_rows[row]]);
    variables_[columns_ + row] = variables_[columns_ + kept_rows[row]];
    for (const auto& [column, factor] : rows_[row]) by_column_[column].push_back({row, factor});
  }
  basis_.resize(kept);
  rows_.resize(kept);
  variables_.resize(columns_ + kept);
}

void Simplex::set_bounds(int column, double lower, double upper) {
  variables_[column].lower = lower;
  variables_[column].upper = upper;
}

std::vector<double> Simplex::duals() {
  const int size = rows();
  std::vector<double> duals(size);
  for (int position = 0; position < size; ++position) {
    if (basis_[position] >= columns_) continue;
    const double cost = nudged_cost_[basis_[position]];
    const double* line = inverse_row(position);
    for (int row = 0; row < size; ++row) duals[row] += cost * line[row];
  }
  meter_.spend(Work{size} * size / DUAL_ENTRIES_PER_WORK);
  return duals;
}

// The Lagrangian bound of these duals, or of the nearest ones with the right signs.
double Simplex::dual_bound(std::vector<double> duals, bool with_costs,
                           std::vector<double>& reduced) {
  reduced = with_costs ? cost_ : std::vector<double>(columns_);
  double bound = 0;
  for (int row = 0; row < rows(); ++row) {
    const Variable& own = variables_[columns_ + row];
    const double side = duals[row] > 0 ? own.lower : own.upper;
    if (std::abs(duals[row]) < ZERO || std::isinf(side)) continue;
    bound += duals[row] * side;
    for (const auto& [column, factor] : rows_[row]) reduced[column] -= duals[row] * factor;
    meter_.spend(count(rows_[row]));
  }
  for (int column = 0; column < columns_; ++column) {
    bound += reduced[column] * (reduced[column] > 0 ? lower(column) : upper(column));
  }
  meter_.spend(BOUND_COLUMN_WORK * columns_);
  return bound - ROUNDING_MARGIN;
}

// Puts each variable outside the basis on the bound that its reduced cost asks for, and works out
// the others. Returns the objective.
double Simplex::restart() {
  const int size = rows();
  const std::vector<double> prices = duals();
  for (int column = 0; column < columns_; ++column)
    variables_[column].reduced = nudged_cost_[column];
  for (int row = 0; row < size; ++row) {
    variables_[columns_ + row].reduced = prices[row];
    if (std::abs(prices[row]) < ZERO) continue;
    for (const auto& [column, factor] : rows_[row])
      variables_[column].reduced -= prices[row] * factor;
    meter_.spend(count(rows_[row]));
  }
  std::vector<double> demand(size);
  for (int index = 0; index < count(variables_); ++index) {
    Variable& variable = variables_[index];
    if (variable.position != NONE) continue;
    const bool was_upper = variable.value >= variable.upper;
    bool at_upper = std::abs(variable.reduced) > LEAST_PIVOT ? variable.reduced < 0 : was_upper;
    if (variable.upper >= FOREVER || std::isinf(variable.lower))
      at_upper = std::isinf(variable.lower);
    variable.value = at_upper ? variable.upper : variable.lower;
    if (index >= columns_) {
      demand[index - columns_] += variable.value;
    } else if (variable.value != 0) {
      for (const auto& [row, factor] : by_column_[index]) demand[row] -= factor * variable.value;
    }
  }
  weights_.resize(size);
  for (int position = 0; position < size; ++position) {
    const double* line = inverse_row(position);
    double value = 0;
    double weight = 0;
#pragma omp simd reduction(+ : value, weight)
    for (int row = 0; row < size; ++row) {
      value += line[row] * demand[row];
      weight += line[row] * line[row];
    }
    variables_[basis_[position]].value = value;
    variables_[basis_[position]].reduced = 0;
    weights_[position] = weight;
  }
  meter_.spend(Work{size} * size / RESTART_ENTRIES_PER_WORK + RESTART_COLUMN_WORK * columns_);
  double objective = 0;
  for (int column = 0; column < columns_; ++column)
    objective += nudged_cost_[column] * value(column);
  return objective;
}

// The most infeasible basic variable, by the steepest edge.
int Simplex::leaving_position() {
  int leaving = NONE;
  double worst = 0;
  for (int position = 0; position < rows(); ++position) {
    const Variable& variable = variables_[basis_[position]];
    const double excess =
        std::max(variable.lower - variable.value, variable.value - variable.upper);
    if (excess <= PRIMAL_TOLERANCE || excess * excess <= worst * weights_[position]) continue;
    worst = excess * excess / weights_[position];
    leaving = position;
  }
  return leaving;
}

void Simplex::price_row(int position) {
  pivot_row_.assign(variables_.size(), 0.0);
  const double* line = inverse_row(position);
  nonzeros_.clear();
  for (int row = 0; row < rows(); ++row) {
    if (std::abs(line[row]) < ZERO) continue;
    nonzeros_.push_back(row);
    for (const auto& [column, factor] : rows_[row]) pivot_row_[column] += line[row] * factor;
    pivot_row_[columns_ + row] = -line[row];
    meter_.spend(count(rows_[row]));
  }
  pivot_support_.clear();
  for (int index = 0; index < count(variables_); ++index) {
    if (std::abs(pivot_row_[index]) < ZERO) continue;
    const Variable& variable = variables_[index];
    if (variable.position == NONE && variable.lower < variable.upper)
      pivot_support_.push_back(index);
  }
  meter_.spend(count(variables_) + RATIO_TEST_WORK * count(pivot_support_) +
               PIVOT_ROW_WORK * rows());
}

// Harris's ratio test. `direction` is 1 if the leaving variable is too high, and -1 if too low.
int Simplex::entering_variable(double direction) {
  const auto pull = [&](int index) {
    const Variable& variable = variables_[index];
    const double side = variable.value == variable.lower ? 1 : -1;
    return std::pair(side * direction * pivot_row_[index], std::max(side * variable.reduced, 0.0));
  };
  double limit = UNBOUNDED;
  for (int index : pivot_support_) {
    const auto [rate, room] = pull(index);
    if (rate > LEAST_PIVOT && room + DUAL_TOLERANCE < limit * rate) {
      limit = (room + DUAL_TOLERANCE) / rate;
    }
  }
  int entering = NONE;
  double largest = LEAST_PIVOT;
  for (int index : pivot_support_) {
    const auto [rate, room] = pull(index);
    if (rate <= largest || room > limit * rate) continue;
    largest = rate;
    entering = index;
  }
  return entering;
}

void Simplex::solve_column(int variable) {
  const std::vector<Term> own_row{{variable - columns_, -1}};
  const auto& terms = variable < columns_ ? by_column_[variable] : own_row;
  pivot_column_.assign(rows(), 0.0);
  for (int position = 0; position < rows(); ++position) {
    const double* line = inverse_row(position);
    for (const auto& [row, factor] : terms) pivot_column_[position] += line[row] * factor;
  }
  meter_.spend(SPARSE_ENTRY_WORK * rows() * count(terms));
}

// Needs `pivot_column_`, and `nonzeros_` of the leaving row of the inverse.
void Simplex::exchange(int position, int entering) {
  double* pivot_line = inverse_row(position);
  const double pivot = pivot_column_[position];
  for (int row : nonzeros_) pivot_line[row] /= pivot;
  weights_[position] /= pivot * pivot;
  for (int other = 0; other < rows(); ++other) {
    const double factor = pivot_column_[other];
    if (other == position || std::abs(factor) < ZERO) continue;
    double* line = inverse_row(other);
    double overlap = 0;
    for (int row : nonzeros_) {
      overlap += line[row] * pivot_line[row];
      line[row] -= factor * pivot_line[row];
    }
    weights_[other] += factor * (factor * weights_[position] - 2 * overlap);
    weights_[other] = std::max(weights_[other], LEAST_EDGE_WEIGHT);
    meter_.spend(SPARSE_ENTRY_WORK * count(nonzeros_));
  }
  variables_[basis_[position]].position = NONE;
  variables_[entering].position = position;
  basis_[position] = entering;
}

bool Simplex::proves_infeasible(int position, double direction) {
  std::vector<double> ray(inverse_row(position), inverse_row(position) + rows());
  // Rounding noise must not be multiplied by the huge upper bound of a column.
  for (double& entry : ray) entry = std::abs(entry) < RAY_NOISE ? 0 : entry * direction;
  std::vector<double> reduced;
  return dual_bound(std::move(ray), false, reduced) > 0;
}

// Builds the inverse anew, by pivoting the basic columns into the basis of the rows' own variables.
void Simplex::refactor() {
  const int size = rows();
  std::vector<char> wanted(variables_.size());
  for (int position = 0; position < size; ++position) {
    wanted[basis_[position]] = true;
    variables_[basis_[position]].position = NONE;
  }
  for (int row = 0; row < size; ++row) {
    std::fill_n(inverse_row(row), size, 0.0);
    inverse_row(row)[row] = -1;
    basis_[row] = columns_ + row;
    variables_[columns_ + row].position = row;
  }
  weights_.assign(size, 1.0);
  for (int column = 0; column < columns_; ++column) {
    if (!wanted[column]) continue;
    solve_column(column);
    int position = NONE;
    double largest = LEAST_PIVOT;
    for (int row = 0; row < size; ++row) {
      if (wanted[basis_[row]] || std::abs(pivot_column_[row]) <= largest) continue;
      largest = std::abs(pivot_column_[row]);
      position = row;
    }
    if (position == NONE) continue;
    nonzeros_.clear();
    for (int row = 0; row < size; ++row) {
      if (std::abs(inverse_row(position)[row]) >= ZERO) nonzeros_.push_back(row);
    }
    exchange(position, column);
  }
  pivots_since_refactor_ = 0;
}

Simplex::Status Simplex::solve(double cutoff, Work work) {
  if (pivots_since_refactor_ > PIVOTS_PER_REFACTOR) refactor();
  double objective = restart();
  const Work until = meter_.spent() + work;
  Status status = Status::STALLED;
  int troubles = 0;
  for (int pivots = 0;
       pivots < STALL_PIVOTS + STALL_PIVOTS_PER_ROW * rows() && troubles < MOST_TROUBLES;
       ++pivots) {
    const int position = leaving_position();
    if (position == NONE) {
      status = Status::OPTIMAL;
      break;
    }
    if (meter_.spent() > until) {
      status = Status::PAUSED;
      break;
    }
    if (objective > cutoff + CUTOFF_MARGIN) {
      bound_ = dual_bound(duals(), true, true_reduced_);
      if (bound_ > cutoff) return Status::CUT_OFF;
    }
    Variable& leaving = variables_[basis_[position]];
    const double direction = leaving.value > leaving.upper ? 1 : -1;
    price_row(position);
    const int entering = entering_variable(direction);
    if (entering == NONE && proves_infeasible(position, direction)) return Status::INFEASIBLE;
    if (entering != NONE) solve_column(entering);
    if (entering == NONE || std::abs(pivot_column_[position] - pivot_row_[entering]) >
                                PIVOT_MISMATCH * std::abs(pivot_row_[entering])) {
      ++troubles;
      refactor();
      objective = restart();
      continue;
    }
    const double pivot = pivot_column_[position];
    const double target = direction > 0 ? leaving.upper : leaving.lower;
    const double dual_step =
        direction * std::max(direction * variables_[entering].reduced / pivot, 0.0);
    const double primal_step = (leaving.value - target) / pivot;
    objective += dual_step * (leaving.value - target);
    for (int index : pivot_support_) variables_[index].reduced -= dual_step * pivot_row_[index];
    for (int other = 0; other < rows(); ++other) {
      variables_[basis_[other]].value -= primal_step * pivot_column_[other];
    }
    variables_[entering].value += primal_step;
    variables_[entering].reduced = 0;
    leaving.value = target;
    leaving.reduced = -dual_step;
    exchange(position, entering);
    ++pivots_since_refactor_;
  }
  bound_ = dual_bound(duals(), true, true_reduced_);
  return bound_ > cutoff ? Status::CUT_OFF : status;
}

}  // namespace tspf
