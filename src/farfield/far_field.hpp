// What the solver asks of a far-field method. One evaluation is: upward(); the shared and the remote
// multipoles are completed from other ranks; multipoles_arrived(); choose_orders() or fix_orders();
// downward().
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include <halofmm/options.hpp>

#include "kernels/table.hpp"
#include "src/physics/field.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::farfield {

/// All that depends on positions alone. It must outlive the far field.
struct geometry {
    const tree::octree& sources;
    const tree::octree& targets;
    const tree::source_graph& graph;
    const tree::node_lists& far;
    std::span<const tree::node_id> remote;  ///< the remote nodes in `far`, in the order that they arrive
};

/// A size for each target node, such as the error allowed in it.
using node_values = std::vector<physics::per_output<double>>;

/// What the chosen orders need of the multipoles.
struct demand {
    int order = 1;
    bool needs_double = false;
};

class far_field {
public:
    virtual ~far_field() = default;

    /// P2M and M2M over this rank's sources. Shared nodes get this rank's part of their multipole.
    virtual void upward(const double* strengths, int order, precision numbers) = 0;

    /// The coefficients of all shared nodes, to be summed over ranks and handed back.
    [[nodiscard]] virtual std::vector<double> shared_multipoles() const = 0;
    virtual void set_shared_multipoles(std::span<const double> sums) = 0;

    [[nodiscard]] virtual std::size_t multipole_bytes() const = 0;
    /// The multipoles of this rank's nodes by id, followed by room for the remote ones.
    [[nodiscard]] virtual std::byte* multipole_storage() = 0;
    virtual void multipoles_arrived() = 0;

    /// For each target leaf, a cheap guess at the far field at its centre.
    [[nodiscard]] virtual std::vector<physics::field_value> sketch() = 0;

    /// Picks orders for which each node's targets err by about what is allowed there.
    virtual demand choose_orders(const node_values& allowed_error, double tol) = 0;
    virtual void fix_orders(int order) = 0;

    /// M2L, L2L and L2P. `order` is at most that of the multipoles, and pairs above it are cut to it.
    virtual void downward(int order, physics::field& values, const physics::pulse& tell) = 0;

    /// The work of a target node's own translations at the current orders.
    [[nodiscard]] virtual double work(tree::node_id target) const = 0;
};

/// Holds what does not depend on the particles.
class far_method {
public:
    virtual ~far_method() = default;
    [[nodiscard]] virtual std::unique_ptr<far_field> plan(const geometry& layout) = 0;
};

std::unique_ptr<far_method> solid_harmonics(const kernels::table& table, threads::pool& pool);

}  // namespace halofmm::farfield
