// The kernel and the options from Python's keywords, and the report as Python's objects. The words are those
// of the program's flags.
#pragma once

#include <pybind11/pybind11.h>

#include <string>

#include <halofmm/kernel.hpp>
#include <halofmm/options.hpp>
#include <halofmm/report.hpp>

namespace halofmm::python {

namespace py = pybind11;

struct settings {
    kernel what;
    options chosen;
};

/// Refuses unknown names and wrong types; the values are for the solver to judge. None stands for the
/// default.
settings read_settings(const py::dict& given);

/// The arrays that the kernel takes and gives, as the fields of the Python class Kernel.
py::dict kernel_as_dict(const settings& given);

py::dict report_as_dict(const report& last);

/// Messages quote file names, which need not be UTF-8.
py::str as_text(const std::string& message);

}  // namespace halofmm::python
