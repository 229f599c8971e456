// Sums over all pairs, on particles as the caller gave them.
#pragma once

#include <span>

#include "kernels/table.hpp"
#include "src/physics/field.hpp"

namespace halofmm::physics {

struct charge {
    tree::point position;
    double strength;
};

inline constexpr std::size_t direct_block_targets = kernels::near_capacity / 2;

/// Adds the field of all sources to `values`, one for each of at most that many targets, in double.
void add_direct_block(std::span<const charge> sources, std::span<const tree::point> targets,
                      std::span<field_value> values, const kernels::table& table);

/// The same for any number of targets, on all threads.
void add_direct_sum(std::span<const charge> sources, std::span<const tree::point> targets,
                    std::span<field_value> values, const kernels::table& table, threads::pool& pool,
                    const pulse& tell = {});

/// The sums of |q|/r and |q|/r²: what the field would be if nothing cancelled.
per_output<double> sum_of_magnitudes(std::span<const charge> sources, const tree::point& target);

}  // namespace halofmm::physics
