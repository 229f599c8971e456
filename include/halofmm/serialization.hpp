// Lets Boost.Serialization archives hold solids. Whoever includes this links Boost::serialization.
#pragma once

#include <halofmm/solid.hpp>

#include <boost/archive/archive_exception.hpp>
#include <boost/serialization/array_wrapper.hpp>
#include <boost/serialization/nvp.hpp>
#include <boost/serialization/split_free.hpp>
#include <boost/serialization/version.hpp>

#include <cstdint>
#include <limits>
#include <utility>

namespace boost::serialization {

/// Version 1: the bits of the mantissa, the order, the dimension, the number of values, and the values.
template <class real>
struct version<halofmm::solid<real>> {
    using type = mpl::int_<1>;
    using tag = mpl::integral_c_tag;
    static constexpr int value = type::value;
};

template <class Archive, class real>
void save(Archive& archive, const halofmm::solid<real>& from, unsigned /*version*/) {
    const std::uint32_t digits = std::numeric_limits<real>::digits;
    const std::uint64_t order = from.order();
    const std::uint64_t dimension = from.dimension();
    const std::uint64_t count = dimension * order * (order + 1);
    archive << make_nvp("digits", digits) << make_nvp("order", order) << make_nvp("dimension", dimension)
            << make_nvp("count", count) << make_array(from.memptr(), count);
}

/// Throws boost::archive::archive_exception, and leaves `into` as it was, if the archive is of another
/// version or precision, contradicts itself or ends early.
template <class Archive, class real>
void load(Archive& archive, halofmm::solid<real>& into, unsigned stored_version) {
    using failure = archive::archive_exception;
    if (stored_version != 1) throw failure(failure::unsupported_class_version, "halofmm::solid");
    std::uint32_t digits = 0;
    std::uint64_t order = 0;
    std::uint64_t dimension = 0;
    std::uint64_t count = 0;
    archive >> make_nvp("digits", digits) >> make_nvp("order", order) >> make_nvp("dimension", dimension) >>
        make_nvp("count", count);
    if (digits != std::numeric_limits<real>::digits) {
        throw failure(failure::incompatible_native_format, "halofmm::solid of another precision");
    }
    // In floating point, so that a damaged order cannot wrap around to the right count.
    if (double(dimension) * double(order) * (double(order) + 1) != double(count)) {
        throw failure(failure::input_stream_error);
    }
    halofmm::solid<real> loaded(order, dimension);
    archive >> make_array(loaded.memptr(), count);
    into = std::move(loaded);
}

template <class Archive, class real>
void serialize(Archive& archive, halofmm::solid<real>& value, unsigned stored_version) {
    split_free(archive, value, stored_version);
}

}  // namespace boost::serialization
