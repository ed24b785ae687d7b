#include "geodesics/sight_lines.hpp"

#include <cmath>

namespace tspf {
namespace {

constexpr int BLOCK_PIXELS = 16;  // of a row for each index entry: a few runs at most
constexpr double GRAZE = 1e-9;    // pixels: above rounding errors, which must not hide a corner
constexpr double FLAT = 1e18;     // the slope of a ray along a row
constexpr Work BEAM_WORK = 30;    // to take one beam across one row

}  // namespace

SightLines::SightLines(const bool* free, int width, int height)
    : width_(width), height_(height), blocks_(width / BLOCK_PIXELS + 2) {
  for (int y = 0; y < height; ++y) {
    const bool* row = free + static_cast<std::size_t>(y) * width;
    std::size_t run = runs_.size(), corner = corners_.size();
    for (const bool* at = row; (at = std::find(at, row + width, true)) != row + width;) {
      const int left = static_cast<int>(at - row);
      at = std::find(at, row + width, false);
      runs_.push_back({left, static_cast<int>(at - row)});
    }
    for (int x = 1; y > 0 && x < width; ++x) {
      const bool* above = row - width;
      if (above[x - 1] + above[x] + row[x - 1] + row[x] == 3) {
        corners_.push_back({x, y, above[x - 1] && row[x] ? 1 : -1});
      }
    }
    for (int x = 0; x < blocks_ * BLOCK_PIXELS; x += BLOCK_PIXELS) {
      while (run < runs_.size() && runs_[run].right < x) ++run;
      while (corner < corners_.size() && corners_[corner].x < x) ++corner;
      run_index_.push_back(static_cast<int>(run));
      corner_index_.push_back(static_cast<int>(corner));
    }
  }
}

int SightLines::block_of(int row, double x) const {
  return row * blocks_ + static_cast<int>(std::clamp<double>(x, 0, width_)) / BLOCK_PIXELS;
}

int SightLines::first_run(int row, double x) const {
  const int block = block_of(row, x);
  int run = run_index_[block];
  while (run < run_index_[block + 1] && runs_[run].right < x) ++run;
  return run;
}

int SightLines::first_corner(int line, double x) const {
  const int block = block_of(line, x);
  int corner = corner_index_[block];
  while (corner < corner_index_[block + 1] && corners_[corner].x < x) ++corner;
  return corner;
}

bool SightLines::is_open(int row, int left, int right) const {
  const int run = first_run(row, right);
  return run < run_index_[(row + 1) * blocks_ - 1] && runs_[run].left <= left;
}

bool SightLines::is_free(PixelPoint point) const {
  if (!(point.x >= 0 && point.x < width_ && point.y >= 0 && point.y < height_)) return false;
  const int column = static_cast<int>(point.x);
  return is_open(static_cast<int>(point.y), column, column + 1);
}

bool SightLines::sees(PixelPoint from, PixelPoint to) const {
  if (from.y > to.y) std::swap(from, to);
  Run run = runs_[first_run(static_cast<int>(from.y), from.x)];
  for (int row = static_cast<int>(from.y) + 1; row < to.y; ++row) {
    const double x = from.x + (to.x - from.x) * (row - from.y) / (to.y - from.y);
    const int next = first_run(row, x);
    if (next == run_index_[(row + 1) * blocks_ - 1]) return false;
    // A line that grazes a corner may be refused: the way through that corner is as short.
    if (x <= std::max(run.left, runs_[next].left) || x >= std::min(run.right, runs_[next].right)) {
      return false;
    }
    run = runs_[next];
  }
  return run.left <= to.x && to.x <= run.right;
}

// Follows a beam down (+1) or up (-1), and links each corner that one of its rays grazes.
void SightLines::scan(PixelPoint from, int down, Beam beam, std::vector<Link>& links,
                      Meter& meter) const {
  std::vector<Beam> beams{beam}, passed;
  double near = 0;
  for (int row = static_cast<int>(from.y); !beams.empty(); row += down) {
    const int line = down > 0 ? row + 1 : row;
    if (line <= 0 || line >= height_) return;
    const double far = std::abs(line - from.y);
    const int runs_end = run_index_[(row + 1) * blocks_ - 1];
    const int corners_end = corner_index_[(line + 1) * blocks_ - 1];
    meter.spend(BEAM_WORK * static_cast<Work>(beams.size()));
    passed.clear();
    for (const auto [low, high] : beams) {
      for (int run = first_run(row, from.x + low * near - GRAZE);
           run < runs_end && runs_[run].left <= from.x + high * near + GRAZE; ++run) {
        const double left = runs_[run].left - from.x, right = runs_[run].right - from.x;
        const Beam rest{std::max(low, left / (left <= 0 ? far : near)),
                        std::min(high, right / (right >= 0 ? far : near))};
        // A single ray is dropped: it has grazed a corner, whose own links carry it on.
        if (rest.low >= rest.high) continue;
        passed.push_back(rest);
        for (int corner = first_corner(line, from.x + rest.low * far - GRAZE);
             corner < corners_end && corners_[corner].x <= from.x + rest.high * far + GRAZE;
             ++corner) {
          const double across = corners_[corner].x - from.x;
          if (across * down * corners_[corner].slant >= 0) {
            links.push_back({corner, static_cast<float>(std::sqrt(across * across + far * far))});
          }
        }
      }
    }
    beams.swap(passed);
    near = far;
  }
}

std::vector<SightLines::Link> SightLines::links_of(PixelPoint point, Meter& meter) const {
  std::vector<Link> links;
  for (int down : {1, -1}) scan(point, down, {-FLAT, FLAT}, links, meter);
  return links;
}

std::vector<SightLines::Link> SightLines::onward_links_of(int corner, Meter& meter) const {
  const auto [x, y, slant] = corners_[corner];
  std::vector<Link> links;
  if (corner + 1 < corner_index_[(y + 1) * blocks_ - 1]) {
    const int next = corners_[corner + 1].x;
    if (is_open(y - 1, x, next) || is_open(y, x, next)) {
      links.push_back({corner + 1, static_cast<float>(next - x)});
    }
  }
  const PixelPoint from{static_cast<double>(x), static_cast<double>(y)};
  scan(from, 1, slant > 0 ? Beam{0, FLAT} : Beam{-FLAT, 0}, links, meter);
  return links;
}

}  // namespace tspf
