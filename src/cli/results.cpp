#include "src/cli/results.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <iterator>
#include <memory>

#include "src/cli/tables.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

void refuse_foreign_outputs(const kernel_description& described, const io::names& named) {
    io::names offered;
    for (const physics::quantity output : described.outputs()) offered.emplace_back(name_of(output));
    for (const auto& name : named) {
        if (std::ranges::count(offered, name) > 0) continue;
        throw input_error("--outputs: " + io::excerpt(name) + " is not available for the " + described.name +
                          " kernel; choose from " + io::joined(offered, ", "));
    }
}

}  // namespace

results::results(const kernel_description& described, const io::names& named) : described_(described) {
    refuse_foreign_outputs(described, named);
    const auto is_named = [&](physics::quantity output) {
        return std::ranges::count(named, name_of(output)) > 0;
    };
    const bool all_defaults = named.empty() || std::ranges::any_of(described.further_outputs, is_named);
    for (const physics::quantity output : described.default_outputs) {
        if (all_defaults || is_named(output)) chosen_.push_back(output);
    }
    std::ranges::copy_if(described.further_outputs, std::back_inserter(chosen_), is_named);
    for (const physics::quantity output : chosen_)
        table_.columns = table_.columns + output_columns(described, output);
}

void results::resize(std::size_t rows) {
    table_.values.assign(rows * table_.width(), 0);
    // Pages that are given back read as zeros.
    const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    void* first = table_.values.data();
    std::size_t bytes = table_.values.size() * sizeof(double);
    if (std::align(page, page, first, bytes) != nullptr) madvise(first, bytes / page * page, MADV_DONTNEED);
}

bool results::has(physics::quantity output) const { return std::ranges::count(chosen_, output) > 0; }

outputs results::views() {
    outputs wanted;
    for (const physics::quantity output : chosen_)
        physics::slot_of(wanted, output) = columns_of(table_, output_columns(described_, output));
    return wanted;
}

}  // namespace halofmm::cli
