#pragma once

#include <pybind11/pybind11.h>

namespace tspf::fleet {

void bind_fleet(pybind11::module_& module);

}  // namespace tspf::fleet
