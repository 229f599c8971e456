// What the solver asks of a far-field method. One evaluation is:
//
// 1. prepare() and upward(). The shared multipoles are summed over the ranks, and first_requests() are met.
// 2. sketch(). If there is one, the field's size can be guessed, and choose_orders() follows; if that demands
//    more of the multipoles, step 1 runs again. Without a sketch, fix_orders() follows. For periodic gravity
//    a downward() at a low fixed order stands in for the sketch.
// 3. remaining_requests() are met, and downward() adds the far field.
// 4. estimate_errors(). If there is an estimate and it is too large, all runs again at a higher order.
//    If list_errors() are, it does so with new lists.
//
// So a method controls its error beforehand, as solid harmonics do, or afterwards, as interpolation does, or
// both.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <halofmm/options.hpp>

#include "kernels/table.hpp"
#include "src/accuracy/far_bounds.hpp"
#include "src/farfield/tuning.hpp"
#include "src/physics/field.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::farfield {

/// All that depends on positions alone. It must outlive the far field.
struct geometry {
    const tree::octree& sources;
    const tree::octree& targets;
    const tree::essential_tree& essential;
    const tree::interaction_lists& lists;
    std::span<const tree::node_id> remote;  ///< the remote nodes in the far and the smooth lists
    const physics::interaction& pair;
    double tol;                   ///< that the lists were made for
    bool is_smoothed;             ///< some rank has a smooth or a residual list
    const tree::cell_grid* grid;  ///< null unless the trees are of cells
};

using accuracy::channel_errors;

/// What the chosen orders need of the multipoles.
struct demand {
    int order = 1;
    /// Errors are judged from the degrees that the multipoles have. Below this order, a symmetric source
    /// could hide a field in those that they lack.
    int order_to_judge = 1;
    bool needs_double = false;
    /// Of the local expansions, if they need more: a wide leaf beside a compact source does.
    int local_order = 1;
    int wide_order = 0;  ///< as in multipole_form
};

/// What the upward pass makes.
struct multipole_form {
    int order;
    precision numbers;
    int wide_order;  ///< multipoles in double keep at least so many degrees in it
};

/// Of a Taylor expansion, as in kernels::taylor_site. Zero for none.
struct taylor_shape {
    std::uint8_t order = 0;
    std::uint8_t width_terms = 0;
};

/// Degrees [begin, end) of a remote multipole, and its Taylor expansion.
struct degree_range {
    std::uint8_t begin = 0;
    std::uint8_t end = 0;
    bool in_float = false;
    taylor_shape taylor{};
};

struct estimated_errors {
    channel_errors errors;
    double gain_per_order;  ///< each further order divides them by this
};

class far_field {
public:
    virtual ~far_field() = default;

    /// The one collective call: makes the tables for this order that it still lacks.
    virtual void prepare(const physics::model& /*what*/, int /*order*/) {}

    /// P2M and M2M of every channel over this rank's sources. Shared nodes get this rank's part of their
    /// multipoles. The sources' model must last through the calls that follow.
    virtual void upward(const physics::source_set& sources, multipole_form wanted) = 0;

    /// The coefficients of all shared nodes, to be summed over ranks and handed back.
    [[nodiscard]] virtual std::vector<double> shared_multipoles() const = 0;
    virtual void set_shared_multipoles(std::span<const double> sums) = 0;

    /// One for each of geometry::remote. The first are what most pairs will need, and can travel while the
    /// near field is summed. The rest follow from the orders, cut to `order`.
    [[nodiscard]] virtual std::vector<degree_range> first_requests() = 0;
    [[nodiscard]] virtual std::vector<degree_range> remaining_requests(int order) = 0;

    /// Follows each round of requests, with what other ranks ask of this one's nodes.
    virtual void serve(std::span<const tree::node_id> /*nodes*/, std::span<const degree_range> /*parts*/) {}

    /// A multiple of 8. These three may be called from many threads at once.
    [[nodiscard]] virtual std::size_t packed_bytes(degree_range part) const = 0;
    virtual void pack(tree::node_id local, degree_range part, std::byte* to) const = 0;
    virtual void unpack(std::size_t remote, degree_range part, const std::byte* from) = 0;

    /// For each target leaf, a cheap guess at every channel's derivatives at its centre. The same on all
    /// ranks in whether there is one.
    [[nodiscard]] virtual std::optional<physics::rows> sketch() { return {}; }

    /// About the charge that would have a source node's field at this distance if nothing in it cancelled.
    [[nodiscard]] virtual double apparent_charge(tree::node_id source, int channel,
                                                 double distance) const = 0;

    /// Picks orders for which each node's targets err by about what is allowed there.
    virtual demand choose_orders(const channel_errors& /*allowed*/, double /*tol*/) { return {}; }
    virtual void fix_orders(int /*order*/) {}

    /// M2L, L2L and L2P, which ends in field::add. `order` is at most that of the multipoles, and pairs above
    /// it are cut to it.
    virtual void downward(int order, physics::field& values, const physics::pulse& tell) = 0;

    /// Ends an evaluation, and may free what it has made.
    virtual void release() {}

    /// For the last downward pass.
    [[nodiscard]] virtual std::optional<estimated_errors> estimate_errors() const { return {}; }

    /// Those that no order removes, but lists of a tighter tolerance would. No rows if there are none.
    [[nodiscard]] virtual channel_errors list_errors() const { return {}; }

    /// The work of a target node's own translations at the current orders.
    [[nodiscard]] virtual double work(tree::node_id target) const = 0;
    /// That of its Taylor expansions, before any order is known.
    [[nodiscard]] virtual double expected_smooth_work(tree::node_id /*target*/) const { return 0; }
};

/// Holds what does not depend on the particles.
class far_method {
public:
    virtual ~far_method() = default;

    [[nodiscard]] virtual tuning tuning_for(const physics::interaction& pair) const = 0;

    /// The cubic cells that its trees consist of, with a root of about this side. Nothing for trees of
    /// spheres.
    [[nodiscard]] virtual std::optional<tree::cell_grid> grid_for(const physics::interaction& /*pair*/,
                                                                  const tree::box& /*bounds*/,
                                                                  double /*side*/) const {
        return {};
    }

    /// How its trees group widths, and the criterion of its lists, if those are to serve `tol`.
    [[nodiscard]] virtual tree::width_classes classes_for(const physics::interaction& /*pair*/,
                                                          double /*tol*/) const {
        return {};
    }
    [[nodiscard]] virtual tree::acceptance_criterion criterion_for(const physics::interaction& pair,
                                                                   double tol,
                                                                   const tree::cell_grid* grid) const = 0;

    /// An order of the multipoles that serves most inputs. It sets the speed only.
    [[nodiscard]] virtual int first_order(const physics::model& model, double tol, precision numbers,
                                          const tree::cell_grid* grid) const = 0;
    [[nodiscard]] virtual int highest_order() const = 0;

    /// Collective: makes and stores the operators for a tree of so many levels. Returns their order; 0 for
    /// none.
    virtual int precompute(const physics::interaction& /*pair*/, const tree::box& /*bounds*/,
                           int /*levels*/) {
        return 0;
    }

    [[nodiscard]] virtual std::unique_ptr<far_field> plan(const geometry& layout) = 0;
};

class operator_store;

// The arguments must outlive the method.
std::unique_ptr<far_method> on_cells(method which, const kernel& spec, const options& settings,
                                     operator_store& store);
std::unique_ptr<far_method> solid_harmonics(const kernel& spec, const options& settings,
                                            const kernels::table& table, threads::pool& pool);

}  // namespace halofmm::farfield
