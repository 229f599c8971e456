#pragma once

#include <cstddef>
#include <vector>

#include <halofmm/solver.hpp>

#include "src/cli/kernels.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// The table that the solver fills and the program writes. Its outputs keep the kernel's order.
class results {
public:
    /// Further outputs among `named` follow all the default ones. Naming default outputs alone leaves out the
    /// others. Throws input_error for a name that is not the kernel's.
    results(const kernel_description& described, const io::names& named);

    /// The rows take no memory until the solver writes them, which is after its own peak.
    void resize(std::size_t rows);

    [[nodiscard]] bool has(physics::quantity output) const;
    [[nodiscard]] outputs views();
    [[nodiscard]] const io::table& table() const noexcept { return table_; }

private:
    const kernel_description& described_;
    std::vector<physics::quantity> chosen_;
    io::table table_;
};

}  // namespace halofmm::cli
