#include "src/bindings/python/settings.hpp"

#include <pybind11/stl.h>

#include <string_view>

#include "src/physics/interaction.hpp"
#include "src/support/overloaded.hpp"
#include "src/support/refusal.hpp"
#include "src/words/choices.hpp"

namespace halofmm::python {
namespace {

/// Hands out each keyword once, so that those which nobody took can be refused.
class keywords {
public:
    explicit keywords(const py::dict& given) : rest_(given.attr("copy")()) {}

    void take(const char* name, double& into) { take_as(name, into, "a real number"); }
    void take(const char* name, int& into) { take_as(name, into, "an integer below 2**31"); }
    void take(const char* name, bool& into) { take_as(name, into, "True or False"); }

    template <class Value>
    void take(const char* name, Value& into, const choices<Value>& offered) {
        const py::object given = pop(name);
        if (given.is_none()) return;
        std::string words;
        for (const auto& [word, meaning] : offered) {
            if (py::isinstance<py::str>(given) && given.equal(py::str(word))) {
                into = meaning;
                return;
            }
            words.append(words.empty() ? "one of " : ", ").append(word);
        }
        refuse_value(name, words, given);
    }

    void take_path(const char* name, std::string& into) {
        const py::object given = pop(name);
        if (given.is_none()) return;
        PyObject* bytes = nullptr;
        if (PyUnicode_FSConverter(given.ptr(), &bytes) == 0) {
            PyErr_Clear();
            refuse_value(name, "a path", given);
        }
        into = py::reinterpret_steal<py::bytes>(bytes);
    }

    void take_required(const char* name, double& into, const kernel& what) {
        if (rest_.attr("get")(name).is_none())
            refuse("the ", physics::name_of(what), " kernel needs a ", name);
        take(name, into);
    }

    void refuse_rest(const kernel& what) const {
        for (const auto& [name, value] : rest_) {
            refuse(std::string(py::repr(name)), " is neither an option nor a parameter of the ",
                   physics::name_of(what), " kernel");
        }
    }

private:
    py::object pop(const char* name) { return rest_.attr("pop")(name, py::none()); }

    template <class Value>
    void take_as(const char* name, Value& into, std::string_view kind) {
        const py::object given = pop(name);
        if (given.is_none()) return;
        // Converting would cut NumPy's 2.5 down to 2, and take any number as true.
        py::detail::make_caster<Value> caster;
        if (!caster.load(given, /*convert=*/std::is_floating_point_v<Value>)) refuse_value(name, kind, given);
        into = static_cast<Value&>(caster);
    }

    [[noreturn]] static void refuse_value(const char* name, std::string_view kind, py::handle given) {
        refuse(name, " must be ", kind, ", not ", std::string(py::repr(given)));
    }

    py::dict rest_;
};

kernel take_kernel(keywords& given) {
    kernel what;
    given.take("kernel", what, kernel_choices());
    const auto of_gravity = [&](gravity& k) {
        given.take("G", k.G);
        given.take("softening", k.softening);
        given.take("softening_kernel", k.softening_kernel, softening_kernel_choices());
        given.take("conserve_momentum", k.conserve_momentum);
    };
    const auto of_vortex = [&](vortex& k) {
        given.take("sigma", k.sigma);
        given.take("core", k.core, core_choices());
    };
    std::visit(overloaded{of_gravity, of_vortex,
                          [&](yukawa& k) { given.take_required("wavenumber", k.wavenumber, what); },
                          [&](helmholtz& k) { given.take_required("wavenumber", k.wavenumber, what); },
                          [&](gaussian& k) { given.take_required("sigma", k.sigma, what); },
                          [](auto& /*no_parameters*/) {}},
               what);
    return what;
}

options take_options(keywords& given) {
    options chosen;
    given.take("tol", chosen.tol);
    given.take("periodic", chosen.periodic);
    given.take("method", chosen.method, method_choices());
    given.take("precision", chosen.precision, precision_choices());
    given.take("order", chosen.order);
    given.take("leaf_size", chosen.leaf_size);
    given.take("threads", chosen.threads);
    given.take("isa", chosen.isa, isa_choices());
    given.take("check", chosen.check);
    given.take_path("cache", chosen.cache);
    return chosen;
}

}  // namespace

settings read_settings(const py::dict& given) {
    keywords rest(given);
    settings read{take_kernel(rest), take_options(rest)};
    rest.refuse_rest(read.what);
    return read;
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
        "threads"_a = last.threads, "isa"_a = name(last.isa),
        "method"_a = word_for(last.method, method_choices()), "order"_a = last.order,
        "leaf_size"_a = last.leaf_size, "attempts"_a = last.attempts, "error"_a = errors,
        "cancels"_a = cancels,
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
