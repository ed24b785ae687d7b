// The share of its own speed at which a robot may drive, by the zone and the lane that it is in.
#pragma once

#include "roadmap/roadmap.hpp"

namespace tspf::fleet {

class SpeedLimits {
 public:
  SpeedLimits() = default;
  // By pixel, the bottom row first, and by lane. Either may be empty. The pixels are those of the
  // roadmap's walls, each cut into `split` by `split`.
  SpeedLimits(std::vector<float> in_pixels, int split, std::vector<float> on_lanes)
      : in_pixels_(std::move(in_pixels)), split_(split), on_lanes_(std::move(on_lanes)) {}

  bool is_empty() const { return in_pixels_.empty() && on_lanes_.empty(); }

  // The seconds of a way over those at full speed. Each stretch goes by its lowest limit.
  double slowness(const Roadmap& roadmap, const Segment& way) const {
    if (is_empty()) return 1;
    const int parts = roadmap.is_grid ? 1 : way.parts(LONGEST_STRETCH);
    double sum = 0;
    for (int part = 0; part < parts; ++part) sum += 1 / share(roadmap, way.part(part, parts));
    return sum / parts;
  }

 private:
  static constexpr double AS_NEAR = 0.003;  // metres; a little more than the validator allows

  double share(const Roadmap& roadmap, const Segment& stretch) const {
    const Raster& raster = roadmap.walls().raster;
    float least = 1;
    for (const Point point : {stretch.from, stretch.middle(), stretch.to}) {
      const Point at = (split_ / raster.pixel) * (point - raster.origin);
      const int width = split_ * raster.width, height = split_ * raster.height;
      if (in_pixels_.empty() || !(at.x >= 0 && at.x < width && at.y >= 0 && at.y < height))
        continue;
      const auto row = static_cast<std::size_t>(at.y), column = static_cast<std::size_t>(at.x);
      least = std::min(least, in_pixels_[row * width + column]);
    }
    if (on_lanes_.empty()) return least;
    for (int lane : roadmap.nearest_lanes(stretch.middle(), AS_NEAR)) {
      const Segment& line = roadmap.lanes()[lane];
      if (dot(stretch.to - stretch.from, line.to - line.from) > 0) {
        least = std::min(least, on_lanes_[lane]);
      }
    }
    return least;
  }

  std::vector<float> in_pixels_;
  int split_ = 1;
  std::vector<float> on_lanes_;
};

}  // namespace tspf::fleet
