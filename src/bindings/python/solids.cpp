#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <unordered_set>
#include <variant>

#include <halofmm/harmonics.hpp>
#include <halofmm/sphere.hpp>
#include <halofmm/translations.hpp>

#include "src/bindings/python/arrays.hpp"
#include "src/bindings/python/bindings.hpp"
#include "src/bindings/python/process.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::python {
namespace {

/// Never resized, so that NumPy's views of it stay valid.
struct any_solid {
    std::variant<solid<double>, solid<float>> value;

    template <class real>
    solid<real>& in() {
        if (!std::holds_alternative<solid<real>>(value)) refuse("float32 and float64 cannot be mixed");
        return std::get<solid<real>>(value);
    }
};

any_solid zero_solid(std::size_t order, std::size_t dimension, bool single) {
    if (single) return {solid<float>(order, dimension)};
    return {solid<double>(order, dimension)};
}

py::buffer_info values_of(any_solid& self) {
    return std::visit(
        []<class real>(solid<real>& s) {
            const std::size_t component = s.order() * (s.order() + 1);
            return py::buffer_info(s.memptr(), {s.dimension(), component},
                                   {component * sizeof(real), sizeof(real)});
        },
        self.value);
}

template <auto of_double, auto of_float>
any_solid harmonics_at(std::size_t order, const std::array<double, 3>& at, bool single) {
    if (single) return {of_float(order, float(at[0]), float(at[1]), float(at[2]))};
    return {of_double(order, at[0], at[1], at[2])};
}

std::vector<double> dot_any(any_solid& a, any_solid& b) {
    return std::visit(
        [&]<class real>(solid<real>& left) {
            const solid<real>& right = b.in<real>();
            std::vector<real> products(left.dimension() * right.dimension());
            dot(left, right, products.data());
            return std::vector<double>(products.begin(), products.end());
        },
        a.value);
}

void fmadd_any(const std::vector<double>& factors, any_solid& a, any_solid& b) {
    std::visit(
        [&]<class real>(solid<real>& term) {
            if (factors.size() != term.dimension())
                refuse("there are ", factors.size(), " factors for ", term.dimension(), " components");
            fmadd(std::vector<real>(factors.begin(), factors.end()).data(), term, b.in<real>());
        },
        a.value);
}

template <class real>
std::vector<translation_info<real>> translation_list(const py::tuple& sources, const py::tuple& targets,
                                                     const input_view& shifts) {
    if (sources.size() != shifts.size() || targets.size() != shifts.size() || shifts.width() != 3) {
        refuse("there are ", sources.size(), " sources and ", targets.size(), " targets for ", shifts.size(),
               " shifts");
    }
    std::vector<translation_info<real>> list(shifts.size());
    std::unordered_set<const solid<real>*> written;
    for (std::size_t i = 0; i < list.size(); ++i) {
        const auto shift = [&](int axis) {
            const auto value = static_cast<real>(shifts.get(i, axis));
            if (!std::isfinite(value)) refuse("shift ", i, " is NaN or infinite");
            return value;
        };
        list[i] = {&sources[i].cast<any_solid&>().in<real>(), &targets[i].cast<any_solid&>().in<real>(),
                   shift(0), shift(1), shift(2)};
        written.insert(list[i].target);
    }
    for (std::size_t i = 0; i < list.size(); ++i) {
        if (written.contains(list[i].source)) refuse("source ", i, " is also a target");
    }
    return list;
}

class any_translator {
public:
    any_translator(std::size_t max_order, bool single) : threads_(start(max_order, single)) {}

    /// The tuples keep the solids alive while the GIL is released.
    void translate(std::string_view kind, const py::tuple& sources, const py::tuple& targets,
                   py::handle shifts) const {
        borrowed_arrays arrays;
        std::visit(
            [&]<class real>(const multithreaded_translator<real>& translator) {
                const auto list = translation_list<real>(sources, targets, arrays.input(shifts));
                const py::gil_scoped_release unlocked;
                if (kind == "m2m") translator.m2m(list.data(), list.data() + list.size());
                if (kind == "m2l") translator.m2l(list.data(), list.data() + list.size());
                if (kind == "l2l") translator.l2l(list.data(), list.data() + list.size());
            },
            threads_.get());
    }

private:
    using either = std::variant<multithreaded_translator<double>, multithreaded_translator<float>>;

    static std::unique_ptr<either> start(std::size_t max_order, bool single) {
        const py::gil_scoped_release unlocked;
        if (single) return std::make_unique<either>(multithreaded_translator<float>(max_order));
        return std::make_unique<either>(multithreaded_translator<double>(max_order));
    }

    process_bound<either> threads_;
};

std::array<double, 4> sphere_around(py::handle centres, py::handle radii) {
    borrowed_arrays arrays;
    const input_view at = arrays.input(centres);
    const input_view radius = arrays.input(radii);
    if (at.width() != 3 || (radius.given() && radius.size() != at.size()))
        refuse("there are ", radius.size(), " radii for ", at.size(), " points");
    const py::gil_scoped_release unlocked;
    std::vector<sphere<double>> all(at.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        all[i] = {at.get(i, 0), at.get(i, 1), at.get(i, 2), radius.given() ? radius.get(i) : 0};
        if (!(all[i].r >= 0)) refuse("radius ", i, " is negative or NaN");
    }
    const auto [x, y, z, r] = bounding_sphere(all.data(), all.data() + all.size());
    return {x, y, z, r};
}

}  // namespace

void bind_solids(py::module_& module) {
    py::class_<any_solid>(module, "Solid", py::buffer_protocol())
        .def(py::init(&zero_solid))
        .def_buffer(&values_of);
    module.def("R", harmonics_at<harmonics::R<double>, harmonics::R<float>>);
    module.def("S", harmonics_at<harmonics::S<double>, harmonics::S<float>>);
    module.def("dR", harmonics_at<harmonics::dR<double>, harmonics::dR<float>>);
    module.def("dS", harmonics_at<harmonics::dS<double>, harmonics::dS<float>>);
    module.def("dot", dot_any);
    module.def("fmadd", fmadd_any);
    py::class_<any_translator>(module, "Translator")
        .def(py::init<std::size_t, bool>())
        .def("translate", &any_translator::translate);
    module.def("bounding_sphere", sphere_around);
}

}  // namespace halofmm::python
