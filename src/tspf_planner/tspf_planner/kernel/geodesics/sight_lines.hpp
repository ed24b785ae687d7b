// What can be seen from where in a raster, found row by row over its runs of free pixels.
// Positions are in pixels, right and down from the top left corner. Pixels that touch only at a
// corner leave no way between them.
#pragma once

#include <vector>

#include "model/meter.hpp"

namespace tspf {

struct PixelPoint {
  double x, y;
};

class SightLines {
 public:
  // Where three free pixels and a blocked one meet. Shortest paths bend nowhere else.
  struct Corner {
    int x, y;
    int slant;  // the sign of dx * dy along the lines that graze it: +1 or -1
  };
  struct Link {
    int corner;
    float length;
  };

  SightLines(const bool* free, int width, int height);
  const std::vector<Corner>& corners() const { return corners_; }
  bool is_free(PixelPoint point) const;
  // These take points that are inside free pixels, and not on their edges.
  bool sees(PixelPoint from, PixelPoint to) const;
  std::vector<Link> links_of(PixelPoint point, Meter& meter) const;
  // The lines that graze both this corner and one with a higher number.
  std::vector<Link> onward_links_of(int corner, Meter& meter) const;

 private:
  struct Run {
    int left, right;
  };
  // The rays that go from `low` to `high` pixels to the right for each row that they cross.
  struct Beam {
    double low, high;
  };

  int first_run(int row, double x) const;      // that ends at x or beyond
  int first_corner(int line, double x) const;  // that lies at x or beyond
  int block_of(int row, double x) const;
  bool is_open(int row, int left, int right) const;
  void scan(PixelPoint from, int down, Beam beam, std::vector<Link>& links, Meter& meter) const;

  int width_, height_, blocks_;
  std::vector<Run> runs_;        // row by row, from the left
  std::vector<Corner> corners_;  // likewise, by the line above each row
  // By row and block: where to start looking. A row's last entry is where its items end.
  std::vector<int> run_index_, corner_index_;
};

}  // namespace tspf
