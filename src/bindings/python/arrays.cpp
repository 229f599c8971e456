#include "src/bindings/python/arrays.hpp"

#include "src/support/refusal.hpp"

namespace halofmm::python {
namespace {

/// Where a row's components lie, in bytes from its start.
using offsets = std::vector<std::ptrdiff_t>;

offsets with_axis(const offsets& outer, std::ptrdiff_t length, std::ptrdiff_t stride) {
    if (length > static_cast<std::ptrdiff_t>(input_view::widest)) refuse("an array's rows are too long");
    offsets all;
    for (const std::ptrdiff_t start : outer) {
        for (std::ptrdiff_t i = 0; i < length; ++i) all.push_back(start + i * stride);
    }
    return all;
}

template <class View, class T, std::size_t Width>
View view_of_width(const py::buffer_info& array, const offsets& components) {
    std::array<T*, Width> first{};
    for (std::size_t c = 0; c < Width; ++c)
        first[c] = reinterpret_cast<T*>(static_cast<std::byte*>(array.ptr) + components[c]);
    return {static_cast<std::size_t>(array.shape[0]), first, array.strides[0]};
}

template <class View, class T>
View view_of_type(const py::buffer_info& array) {
    offsets components{0};
    for (py::ssize_t axis = 1; axis < array.ndim; ++axis)
        components = with_axis(components, array.shape[axis], array.strides[axis]);
    const bool is_complex = array.format.starts_with('Z');
    if (is_complex) components = with_axis(components, 2, sizeof(T));
    switch (components.size()) {
        case 1: return view_of_width<View, T, 1>(array, components);
        case 2: return view_of_width<View, T, 2>(array, components);
        case 3: return view_of_width<View, T, 3>(array, components);
        case 6: return view_of_width<View, T, 6>(array, components);
        case 9: return view_of_width<View, T, 9>(array, components);
        default: refuse("no array has rows of ", components.size(), " numbers");
    }
}

}  // namespace

template <bool Writable>
view<Writable> borrowed_arrays::borrow(py::handle array) {
    if (array.is_none()) return {};
    const py::buffer_info& held = held_.emplace_back(array.cast<py::buffer>().request(Writable));
    if (held.ndim == 0) refuse("an array needs an axis for the particles");
    if (held.format == "d" || held.format == "Zd") return view_of_type<view<Writable>, double>(held);
    if (held.format == "f" || held.format == "Zf") return view_of_type<view<Writable>, float>(held);
    refuse("an array must hold aligned floats or doubles, not the format ", held.format);
}

input_view borrowed_arrays::input(py::handle array) { return borrow<false>(array); }

output_view borrowed_arrays::output(py::handle array) { return borrow<true>(array); }

}  // namespace halofmm::python
