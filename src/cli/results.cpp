#include "src/cli/results.hpp"

#include <algorithm>

#include "src/io/strings.hpp"

namespace halofmm::cli {

results::results(const io::names& chosen) {
    for (const auto& output : chosen) {
        if (output == "potential" || output == "gradient") continue;
        throw input_error("--outputs: " + io::excerpt(output) +
                          " is not available; choose from potential, gradient");
    }
    const auto add = [&](const char* output, const io::names& columns) -> std::optional<std::size_t> {
        if (!chosen.empty() && std::ranges::count(chosen, output) == 0) return std::nullopt;
        table_.columns.insert(table_.columns.end(), columns.begin(), columns.end());
        return table_.width() - columns.size();
    };
    potential_ = add("potential", {"potential"});
    gradient_ = add("gradient", {"gradient_x", "gradient_y", "gradient_z"});
}

outputs results::views() {
    outputs wanted;
    if (potential_) wanted.potential = columns_of<1>(table_, *potential_);
    if (gradient_) wanted.gradient = columns_of<3>(table_, *gradient_);
    return wanted;
}

}  // namespace halofmm::cli
