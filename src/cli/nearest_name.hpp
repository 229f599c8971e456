#pragma once

#include <string>

#include "src/io/table.hpp"

namespace halofmm::cli {

/// The end of a complaint about `key`: which of the `known` names the user may have meant, or nothing.
std::string nearest_name_hint(const std::string& key, const io::names& known);

}  // namespace halofmm::cli
