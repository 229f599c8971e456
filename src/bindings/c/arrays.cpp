#include "src/bindings/c/arrays.hpp"

#include "src/bindings/c/named_list.hpp"
#include "src/physics/catalogue.hpp"

namespace halofmm::c {
namespace {

void check_layout(const halofmm_array& array) {
    const auto refuse_if = [&](bool fault, const auto&... words) {
        if (fault) refuse("the ", array.name, " array ", words...);
    };
    refuse_if(array.type != HALOFMM_DOUBLE && array.type != HALOFMM_FLOAT, "has the unknown type ",
              array.type);
    refuse_if(array.rows < 0, "has a negative number of rows: ", array.rows);
    refuse_if(array.width < 1, "has rows of ", array.width, " numbers");
    if (array.rows == 0) return;
    refuse_if(array.data == nullptr, "is a null pointer, but has ", array.rows, " rows");
    const std::int64_t unit = array.type == HALOFMM_DOUBLE ? alignof(double) : alignof(float);
    refuse_if(reinterpret_cast<std::intptr_t>(array.data) % unit != 0, "is not aligned to ", unit, " bytes");
    refuse_if(array.stride % unit != 0 || array.component_stride % unit != 0,
              "has a stride that is no multiple of ", unit, " bytes");
}

/// An input may repeat one number or row with a stride of 0.
void check_writable(const halofmm_array& array) {
    if (array.writable == 0) refuse("the ", array.name, " array is an output, but not writable");
    if ((array.rows > 1 && array.stride == 0) ||
        (array.rows > 0 && array.width > 1 && array.component_stride == 0))
        refuse("the ", array.name, " array is an output, but has a stride of 0");
}

/// Outputs have passed check_writable(), and an input's view does not write.
template <class T>
T* component_of(const halofmm_array& array, std::int64_t component) {
    auto* first = static_cast<std::byte*>(const_cast<void*>(array.data));
    return array.rows == 0 ? nullptr : reinterpret_cast<T*>(first + component * array.component_stride);
}

/// A view takes its columns as a std::array, so their number has to become a constant.
template <class View, class T, std::size_t Width = 2>
View view_of_columns(const std::vector<T*>& columns, std::int64_t rows, std::int64_t stride) {
    if constexpr (Width < View::widest) {
        if (columns.size() > Width) return view_of_columns<View, T, Width + 1>(columns, rows, stride);
    }
    std::array<T*, Width> first{};
    std::copy_n(columns.begin(), Width, first.begin());
    return View(rows, first, stride);
}

template <class View, class T>
View side_by_side(const std::vector<halofmm_array>& parts) {
    const halofmm_array& first = parts.front();
    if (parts.size() == 1)
        return View(first.rows, first.width, component_of<T>(first, 0), first.stride, first.component_stride);
    std::vector<T*> columns;
    for (const halofmm_array& part : parts) {
        if (part.rows != first.rows || part.type != first.type || part.stride != first.stride)
            refuse("the parts of the ", first.name, " array differ in rows, type or stride");
        if (columns.size() + part.width > View::widest)
            refuse("the ", first.name, " array has rows of more than ", View::widest, " numbers");
        for (std::int64_t c = 0; c < part.width; ++c) columns.push_back(component_of<T>(part, c));
    }
    return view_of_columns<View>(columns, first.rows, first.stride);
}

using array_list = named_list<halofmm_array>;

template <bool Writable>
void take(array_list& list, std::string_view name, view<Writable>& field) {
    const std::vector<halofmm_array> parts = list.all_named(name);
    if (parts.empty()) return;
    for (const halofmm_array& part : parts) {
        check_layout(part);
        if (Writable) check_writable(part);
    }
    field = parts.front().type == HALOFMM_DOUBLE ? side_by_side<view<Writable>, double>(parts)
                                                 : side_by_side<view<Writable>, float>(parts);
}

evaluation read_evaluation(std::int64_t count, const halofmm_array* arrays) {
    array_list list(count, arrays, "array");
    evaluation set;
    take(list, "strengths", set.strengths);
    take(list, "dipoles", set.extras.dipoles);
    take(list, "velocities", set.extras.velocities);
    take(list, "target_velocities", set.extras.target_velocities);
    take(list, "target_strengths", set.extras.target_strengths);
    for (std::size_t q = 0; q < physics::quantity_names.size(); ++q)
        take(list, physics::quantity_names[q],
             physics::slot_of(set.results, static_cast<physics::quantity>(q)));
    list.refuse_others("evaluate");
    return set;
}

}  // namespace

placement read_placement(std::string_view call, std::int64_t count, const halofmm_array* arrays) {
    array_list list(count, arrays, "array");
    placement where;
    take(list, "positions", where.positions);
    take(list, "widths", where.widths);
    list.refuse_others(call);
    return where;
}

std::vector<evaluation> read_evaluations(std::int64_t sets, const std::int64_t* counts,
                                         const halofmm_array* arrays) {
    std::vector<evaluation> all;
    for (const std::int64_t count : checked_span(sets, counts, "sets' counts")) {
        try {
            all.push_back(read_evaluation(count, arrays));
        } catch (const input_error& fault) {
            if (sets == 1) throw;
            refuse("set ", all.size(), ": ", fault.what());
        }
        arrays += count;
    }
    return all;
}

}  // namespace halofmm::c
