// The linear assignment problem by shortest augmenting paths. After one row's costs rise, a single
// augmentation repairs the optimum.
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "model/cell_graph.hpp"
#include "model/meter.hpp"

namespace tspf {

// The matrix is square.
class Assignment {
 public:
  using Cost = std::int64_t;
  static constexpr Cost BARRED = Cost{1} << 60;  // above any real cost, with room to add a few
  static constexpr Work COLUMN_WORK = 4;         // to try one column from a row

  explicit Assignment(int size = 0)
      : column_of_(size, NONE), row_of_(size, NONE), row_price_(size), column_price_(size) {}

  int column(int row) const { return column_of_[row]; }

  // Rows from `rows` on must cost nothing anywhere. False if the rows cannot all be matched.
  template <class CostOf>
  bool solve(int rows, const CostOf& cost, Meter& meter) {
    for (int row = 0; row < rows; ++row) {
      if (!augment(row, cost, meter)) return false;
    }
    for (int column = 0, row = rows; column < count(row_of_); ++column) {
      if (row_of_[column] != NONE) continue;
      row_of_[column] = row;
      column_of_[row++] = column;
    }
    return true;
  }

  template <class CostOf>
  bool repair(int row, const CostOf& cost, Meter& meter) {
    row_of_[column_of_[row]] = NONE;
    column_of_[row] = NONE;
    return augment(row, cost, meter);
  }

 private:
  template <class CostOf>
  bool augment(int first_row, const CostOf& cost, Meter& meter) {
    const int size = count(row_of_);
    std::vector<Cost> distance(size, BARRED);
    std::vector<int> via_row(size, NONE);
    std::vector<int> columns(size);  // those not yet reached come first
    std::iota(columns.begin(), columns.end(), 0);
    int unreached = size;
    int column = NONE;
    Cost length = 0;
    for (int row = first_row; row != NONE; row = row_of_[column]) {
      meter.spend(COLUMN_WORK * unreached);
      int nearest = 0;
      for (int index = 0; index < unreached; ++index) {
        const int candidate = columns[index];
        const Cost entry = cost(row, candidate);
        const Cost through = length + entry - row_price_[row] - column_price_[candidate];
        if (entry < BARRED && through < distance[candidate]) {
          distance[candidate] = through;
          via_row[candidate] = row;
        }
        const Cost best = distance[columns[nearest]];
        if (distance[candidate] < best ||
            (distance[candidate] == best && row_of_[candidate] == NONE)) {
          nearest = index;
        }
      }
      column = columns[nearest];
      length = distance[column];
      if (length >= BARRED) return false;
      std::swap(columns[nearest], columns[--unreached]);
    }
    row_price_[first_row] += length;
    for (int index = unreached + 1; index < size; ++index) {
      const int reached = columns[index];
      column_price_[reached] -= length - distance[reached];
      row_price_[row_of_[reached]] += length - distance[reached];
    }
    while (column != NONE) {
      const int row = row_of_[column] = via_row[column];
      std::swap(column_of_[row], column);
    }
    return true;
  }

  std::vector<int> column_of_;
  std::vector<int> row_of_;
  std::vector<Cost> row_price_;
  std::vector<Cost> column_price_;
};

}  // namespace tspf
