#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <ranges>
#include <type_traits>

namespace halofmm {

namespace detail {

template <class T>
concept number = std::same_as < std::remove_const_t<T>,
double > || std::same_as<std::remove_const_t<T>, float>;

template <class Range>
using element_t = std::remove_reference_t<std::ranges::range_reference_t<Range>>;

template <class Range>
concept array = std::ranges::contiguous_range<Range> && std::ranges::sized_range<Range>;

/// An output can be neither constant nor a temporary that owns its numbers.
template <class Range, bool Writable>
concept usable = array<Range> &&
    (!Writable || (std::ranges::borrowed_range<Range> && !std::is_const_v<element_t<Range>>));

template <class Row, std::size_t Width>
concept row_of = (std::extent_v<Row> == Width || std::tuple_size<std::remove_const_t<Row>>::value == Width) &&
                 array<Row&>&& number<element_t<Row&>>;

template <class Range, bool Writable>
concept array_of_numbers = usable<Range, Writable> && number<element_t<Range>>;

template <class Range, std::size_t Width, bool Writable>
concept array_of_rows = usable<Range, Writable> && row_of<element_t<Range>, Width>;

template <class Member, std::size_t Width>
concept member_of_width = (Width == 1 && number<Member>) || row_of<Member, Width>;

}  // namespace detail

/// A caller's array of `Width` doubles or floats a particle, in whatever layout it has. Owns nothing.
template <std::size_t Width, bool Writable>
class view {
    using byte = std::conditional_t<Writable, std::byte, const std::byte>;
    template <class T>
    using cell = std::conditional_t<Writable, T, const T>;

public:
    /// No array: an output that is not wanted, or a rank without particles.
    view() = default;

    /// Component `c` of particle `i` lies `i * stride` bytes after `first[c]`.
    template <detail::number T>
    view(std::size_t size, const std::array<T*, Width>& first, std::size_t stride)
        : size_(size), stride_(stride), single_(sizeof(T) == sizeof(float)), given_(true) {
        for (std::size_t c = 0; c < Width; ++c) first_[c] = reinterpret_cast<byte*>(first[c]);
    }

    /// `size` packed rows of `Width` numbers.
    template <detail::number T>
    view(std::size_t size, T* rows) : view(size, components(size, rows), Width * sizeof(T)) {}

    /// An array of numbers, `Width` for each particle.
    template <detail::array_of_numbers<Writable> Range>
    view(Range&& numbers)  // NOLINT(bugprone-forwarding-reference-overload): a view is no range
        : view(std::ranges::size(numbers) / Width, std::ranges::data(numbers)) {
        ragged_ = std::ranges::size(numbers) % Width != 0;
    }

    /// An array of rows such as std::array<double, 3> or float[3].
    template <detail::array_of_rows<Width, Writable> Range>
    view(Range&& rows)  // NOLINT(bugprone-forwarding-reference-overload)
        : view(std::ranges::size(rows),
               std::ranges::empty(rows) ? nullptr : start(*std::ranges::data(rows))) {}

    /// One member of an array of structs: `{stars, &star::position}`.
    template <detail::usable<Writable> Range, detail::member_of_width<Width> Member, class Struct>
    view(Range&& structs, Member Struct::*member)
        : view(std::ranges::size(structs),
               components(std::ranges::size(structs),
                          std::ranges::empty(structs) ? nullptr : start(std::ranges::data(structs)->*member)),
               sizeof(detail::element_t<Range>)) {}

    /// A struct of arrays: `{x, y, z}`.
    template <detail::array_of_numbers<Writable> Range>
    view(Range&& x, Range&& y, Range&& z) requires(Width == 3)
        : view(std::ranges::size(x),
               std::array{std::ranges::data(x), std::ranges::data(y), std::ranges::data(z)},
               sizeof(detail::element_t<Range>)) {
        ragged_ = std::ranges::size(y) != size_ || std::ranges::size(z) != size_;
    }

    [[nodiscard]] std::size_t size() const noexcept { return size_; }
    /// False for a default-constructed view; true for any array, even an empty one.
    [[nodiscard]] bool given() const noexcept { return given_; }
    /// The components differ in length. The solver refuses such a view; had the constructor thrown, the other
    /// ranks would wait for this one.
    [[nodiscard]] bool ragged() const noexcept { return ragged_; }

    [[nodiscard]] double get(std::size_t i, std::size_t component = 0) const noexcept {
        return single_ ? at<float>(i, component) : at<double>(i, component);
    }

    void set(std::size_t i, std::size_t component, double value) const noexcept requires Writable {
        if (single_) {
            at<float>(i, component) = static_cast<float>(value);
        } else {
            at<double>(i, component) = value;
        }
    }

private:
    template <class T>
    [[nodiscard]] cell<T>& at(std::size_t i, std::size_t component) const noexcept {
        return *reinterpret_cast<cell<T>*>(first_[component] + i * stride_);
    }

    template <class Row>
    static auto* start(Row& row) noexcept {
        if constexpr (detail::number<Row>) {
            return &row;
        } else {
            return std::ranges::data(row);
        }
    }

    template <class T>
    static std::array<T*, Width> components(std::size_t size, T* row) noexcept {
        std::array<T*, Width> first{};
        for (std::size_t c = 0; c < Width && size > 0; ++c) first[c] = row + c;
        return first;
    }

    std::array<byte*, Width> first_{};
    std::size_t size_ = 0;
    std::size_t stride_ = 0;
    bool single_ = false;
    bool given_ = false;
    bool ragged_ = false;
};

template <std::size_t Width>
using input_view = view<Width, false>;

template <std::size_t Width>
using output_view = view<Width, true>;

}  // namespace halofmm
