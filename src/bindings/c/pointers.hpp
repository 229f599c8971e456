// Checks of what C passes by pointer. They throw input_error on this rank, so they belong inside together().
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "src/support/refusal.hpp"

namespace halofmm::c {

template <class T>
T* not_null(T* pointer, std::string_view what) {
    if (pointer == nullptr) refuse(what, " is a null pointer");
    return pointer;
}

/// `things` is a plural. There may be no array if there are none.
inline std::size_t checked_count(std::int64_t count, const void* first, std::string_view things) {
    if (count < 0) refuse("the number of ", things, " is negative: ", count);
    if (count > 0 && first == nullptr) refuse("the ", things, " are a null pointer, but number ", count);
    return count;
}

template <class T>
std::span<T> checked_span(std::int64_t count, T* first, std::string_view things) {
    return {first, checked_count(count, first, things)};
}

}  // namespace halofmm::c
