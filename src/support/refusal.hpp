#pragma once

#include <sstream>

#include <halofmm/errors.hpp>

namespace halofmm {

/// Throws an input_error whose text is the parts, printed one after the other.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    throw input_error(text.str());
}

}  // namespace halofmm
