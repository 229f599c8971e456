// What one sweep of the solver computes, as data: for some sets of strengths, the columns that particles
// have, the direct sums that fill the field, and how the far field does.
//
// The far field knows no kernels' outputs. It has *channels*, each a potential of the interaction's profile,
// and every output is a sum of terms in their derivatives. Jerk, for one, is the Hessian of the masses'
// channel times the target's velocity, plus the gradient of a channel of dipoles m·v.
#pragma once

#include <bitset>
#include <span>

#include "kernels/table.hpp"
#include "src/physics/derivatives.hpp"
#include "src/physics/interaction.hpp"

namespace halofmm::physics {

using quantity_set = std::bitset<quantity_names.size()>;

inline bool contains(quantity_set set, quantity which) { return set[static_cast<std::size_t>(which)]; }

inline constexpr int no_column = -1;

/// field[column] += factor × derivative, times the target's trait if there is one.
struct term {
    int output;  ///< among model::outputs
    int column;
    int derivative;
    double factor = 1;
    int trait = no_column;
};

struct channel {
    int charge = no_column;  ///< its column of the strengths
    int dipole = no_column;  ///< the first of three
    int highest_order = 0;   ///< of the derivatives that its terms read
    std::vector<term> terms{};
};

/// What the promise lets a target's error be relative to, where its own magnitude is smaller.
enum class allowance {
    median,  ///< of all targets' magnitudes
    pulls,   ///< a share of the sum of its pair forces' magnitudes, and for 1% of the targets only
    none,
};

struct output {
    quantity name;
    int column;  ///< its first in the field
    int width;
    double factor = 1;      ///< such as G, which our units leave out
    bool by_trait = false;  ///< proportional to the targets' traits
    int set = 0;
    int order = 0;  ///< of derivative
    allowance small_values = allowance::median;
};

/// One direct sum, for one or more consecutive sets.
struct near_pass {
    kernels::law pair;
    int first_set;
};

/// All outputs that a kernel has.
std::vector<output> outputs_of(const kernel& spec);

/// The numbers in one of the caller's strengths.
int strength_width(const kernel& spec);

class model {
public:
    /// `wanted` has an entry for each set.
    model(const kernel& spec, const interaction& between, std::span<const quantity_set> wanted, bool dipoles);

    interaction pair;
    int sets;
    /// Of one set. Its columns follow those of the set before.
    kernels::action_shape shape{};
    /// Those that are wanted, set by set.
    std::vector<output> outputs;
    /// Set by set. A matrix-valued kernel couples those of a set; each is then one component.
    std::vector<channel> channels;
    std::vector<near_pass> near_passes;

    [[nodiscard]] std::size_t strength_columns() const { return sets * shape.strengths; }
    [[nodiscard]] std::size_t trait_columns() const { return sets * shape.traits; }
    [[nodiscard]] std::size_t field_columns() const { return sets * shape.fields; }

    /// Turns a task whose arrays start at the first set into that of a pass.
    [[nodiscard]] kernels::near_task task_for(const near_pass& pass, kernels::near_task task) const;
    void add_in_double(const kernels::table& table, const kernels::near_task& task) const;
};

}  // namespace halofmm::physics
