#include "src/bindings/python/settings.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <string_view>

#include "src/physics/catalogue.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::python {
namespace {

[[noreturn]] void refuse_value(std::string_view name, std::string_view kind, py::handle given) {
    refuse(name, " must be ", kind, ", not ", std::string(py::repr(given)));
}

template <class Number>
void convert_number(std::string_view name, py::handle given, Number& field, std::string_view kind) {
    // Converting would cut NumPy's 2.5 down to 2, and take any number as true.
    py::detail::make_caster<Number> caster;
    if (!caster.load(given, /*convert=*/std::is_floating_point_v<Number>)) refuse_value(name, kind, given);
    field = static_cast<Number&>(caster);
}

void convert(std::string_view name, py::handle given, double& field) {
    convert_number(name, given, field, "a real number");
}

void convert(std::string_view name, py::handle given, int& field) {
    convert_number(name, given, field, "an integer below 2**31");
}

void convert(std::string_view name, py::handle given, bool& field) {
    convert_number(name, given, field, "True or False");
}

void convert(std::string_view name, py::handle given, std::string& path) {
    PyObject* bytes = nullptr;
    if (PyUnicode_FSConverter(given.ptr(), &bytes) == 0) {
        PyErr_Clear();
        refuse_value(name, "a path", given);
    }
    path = py::reinterpret_steal<py::bytes>(bytes);
}

void convert(std::string_view name, py::handle given, physics::per_axis& field) {
    constexpr std::string_view kind = "a real number, or one for each axis";
    const bool is_sequence = !py::isinstance<py::str>(given) && !py::isinstance<py::bytes>(given) &&
                             PySequence_Size(given.ptr()) == std::ssize(field);
    PyErr_Clear();
    for (std::size_t axis = 0; axis < field.size(); ++axis) {
        const auto one = py::reinterpret_borrow<py::object>(given);
        convert_number(name, is_sequence ? py::object(py::sequence(one)[axis]) : one, field[axis], kind);
    }
}

template <class Choice>
void convert(std::string_view name, py::handle given, Choice& field) {
    const physics::choices<Choice> offered = physics::choices_for(field);
    const auto found = std::ranges::find_if(offered, [&](const auto& choice) {
        return py::isinstance<py::str>(given) && given.equal(py::str(choice.first));
    });
    if (found == offered.end()) refuse_value(name, "one of " + physics::all_words(offered), given);
    field = found->second;
}

/// Removes the keywords that it reads, so that those which are left can be refused.
template <class Owner>
void take_options(py::dict& keywords, const std::vector<physics::option<Owner>>& offered, Owner& owner,
                  std::string_view taker) {
    for (const physics::option<Owner>& option : offered) {
        const py::object given = keywords.attr("pop")(option.name, py::none());
        if (given.is_none() && option.given == physics::presence::required)
            refuse(taker, " needs a ", option.name);
        if (!given.is_none())
            option.field.update(owner, [&](auto& field) { convert(option.name, given, field); });
    }
}

}  // namespace

settings read_settings(const py::dict& given) {
    py::dict rest = given.attr("copy")();
    settings read;
    const py::object kernel_name = rest.attr("pop")("kernel", py::none());
    if (!kernel_name.is_none()) convert("kernel", kernel_name, read.what);
    const physics::kernel_description& described = physics::describe(read.what);
    const std::string taker = "the " + described.name + " kernel";
    take_options(rest, described.options, read.what, taker);
    take_options(rest, physics::solver_options(), read.chosen, taker);
    for (const auto& [name, value] : rest)
        refuse(std::string(py::repr(name)), " is neither an option nor a parameter of ", taker);
    return read;
}

py::dict kernel_as_dict(const settings& given) {
    using namespace py::literals;
    const physics::kernel_description& described = physics::describe(given.what);
    py::dict row_shapes;
    for (const physics::quantity output : described.outputs())
        row_shapes[py::str(name_of(output))] = py::tuple(py::cast(physics::layout_of(output).shape));
    py::list default_outputs;
    for (const physics::quantity output : described.default_outputs) default_outputs.append(name_of(output));
    const std::size_t components = described.strengths.size() / (described.is_complex ? 2 : 1);
    return py::dict("row_shapes"_a = row_shapes, "default_outputs"_a = default_outputs,
                    "extras"_a = described.extras,
                    "strength"_a = components == 1 ? py::tuple() : py::tuple(py::make_tuple(components)),
                    "is_complex"_a = described.is_complex);
}

py::dict report_as_dict(const report& last) {
    using namespace py::literals;
    py::dict errors;
    py::list cancels;
    for (const auto& [output, measured] : last.error) {
        errors[py::str(output)] = measured.l2;
        if (measured.cancels) cancels.append(output);
    }
    py::list notices;
    for (const std::string& notice : last.notices) notices.append(as_text(notice));
    return py::dict(
        "sources"_a = last.sources, "targets"_a = last.targets, "ranks"_a = last.ranks,
        "threads"_a = last.threads, "isa"_a = name(last.isa), "method"_a = physics::word_for(last.method),
        "order"_a = last.order, "leaf_size"_a = last.leaf_size, "attempts"_a = last.attempts,
        "error"_a = errors, "cancels"_a = cancels,
        "seconds"_a = py::dict("precompute"_a = last.seconds.precompute, "setup"_a = last.seconds.setup,
                               "evaluate"_a = last.seconds.evaluate, "check"_a = last.seconds.check),
        "phases"_a = last.phases,
        "interactions"_a = py::dict("p2p"_a = last.interactions.p2p, "m2l"_a = last.interactions.m2l),
        "halo_bytes"_a = last.halo_bytes, "halo_messages"_a = last.halo_messages,
        "halo_peers"_a = last.halo_peers, "migration_bytes"_a = last.migration_bytes,
        "migration_messages"_a = last.migration_messages, "work_imbalance"_a = last.work_imbalance,
        "notices"_a = notices);
}

py::str as_text(const std::string& message) { return py::bytes(message).attr("decode")("utf-8", "replace"); }

}  // namespace halofmm::python
