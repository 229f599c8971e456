#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <mpi.h>

#include <array>
#include <stdexcept>

#include <halofmm/version.h>

#include "src/bindings/python/bindings.hpp"
#include "src/bindings/python/process.hpp"
#include "src/bindings/python/settings.hpp"

namespace halofmm::python {
namespace {

void raise_as(const char* type, const std::exception& thrown) {
    PyErr_SetObject(py::module_::import("halofmm._errors").attr(type).ptr(), as_text(thrown.what()).ptr());
}

void translate_exception(
    std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const input_error& e) {
        raise_as("InputError", e);
    } catch (const accuracy_error& e) {
        raise_as("AccuracyError", e);
    } catch (const error& e) {
        raise_as("Error", e);
    } catch (const std::logic_error& e) {  // this and the next are how the solids refuse their input
        raise_as("InputError", e);
    } catch (const std::overflow_error& e) {
        raise_as("InputError", e);
    }
}

std::vector<std::string_view> isa_names() {
    std::vector<std::string_view> names;
    for (const isa set : available_isas()) names.push_back(name(set));
    return names;
}

py::str mpi_library() {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    return as_text(text.data());
}

}  // namespace
}  // namespace halofmm::python

PYBIND11_MODULE(_core, module) {
    using namespace halofmm::python;
    watch_for_forks();
    py::register_local_exception_translator(translate_exception);
    module.attr("version") = HALOFMM_VERSION;
    module.def("available_isas", isa_names);
    module.def("mpi_library", mpi_library);
    module.def("mpi_has_started", mpi_has_started);
    module.def("require_mpi", require_mpi);
    bind_plan(module);
    bind_solids(module);
}
