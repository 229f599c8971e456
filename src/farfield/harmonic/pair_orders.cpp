#include "src/farfield/harmonic/pair_orders.hpp"

#include <cmath>

#include "kernels/simd/denormals.hpp"
#include "src/accuracy/constants.hpp"
#include "src/farfield/tuning.hpp"
#include "src/solid/m2l_batches.hpp"

namespace halofmm::farfield {
namespace {

using tree::node;
using tree::node_id;

std::array<float, 3> logs_of(std::array<float, 3> x) {
    return {std::log2(x[0]), std::log2(x[1]), std::log2(x[2])};
}
const std::array log_pair_share = logs_of(accuracy::pair_share);
const std::array log_rim_share = logs_of(accuracy::rim_share);

/// The part of its share that each pair of a list gets.
double list_factor(std::size_t length) {
    const auto pairs = static_cast<double>(length);
    return std::min({accuracy::typical_list / pairs, 1.0, std::sqrt(pairs / accuracy::short_list)});
}

/// The root mean square of (r/radius)^8 over some of the node's targets, and one at its radius.
float log_fill(const node& target, const tree::point_arrays& points) {
    constexpr std::uint32_t samples = 64;
    if (target.coincident) return 0;
    const double unit2 = 1 / (target.radius * target.radius);
    const std::uint32_t step = (target.count() + samples - 1) / samples;
    double sum = step > 1 || target.shared ? 1 : 0;
    double count = sum;
    for (auto i = target.begin; i < target.end; i += step, ++count) {
        const double r2 = tree::distance2(points[i], target.centre) * unit2;
        const double r8 = r2 * r2 * (r2 * r2);
        sum += r8 * r8;
    }
    return static_cast<float>(std::log2(sum / count) / 2);
}

/// In radii. The target stands in for its sources, which are its neighbours.
float near_side(float log_fill) { return std::min(accuracy::least_near_side + std::exp2(log_fill), 1.0F); }

float clamped_log(double value) { return static_cast<float>(std::clamp(std::log2(value), -1000.0, 1000.0)); }

/// For the potential in a periodic box. Charges of random signs need hardly any background, and keep their
/// share.
float log_share_with_background(const kernels::source_summary& root) {
    const bool has_one_sign = root.log_charge > root.log_norm + accuracy::log_charge_of_one_sign;
    return has_one_sign ? clamped_log(accuracy::periodic_potential_share) : 0;
}

void merge(demand& into, const demand& other) {
    into = {std::max(into.order, other.order), std::max(into.order_to_judge, other.order_to_judge),
            into.needs_double || other.needs_double, std::max(into.local_order, other.local_order),
            std::max(into.wide_order, other.wide_order)};
}

demand demand_of(const kernels::order_outcome& found) {
    return {found.highest_for_sources, found.last_visible - accuracy::unseen_degrees,
            found.log_float_excess > accuracy::log_float_allowance ||
                found.highest > kernels::highest_float_order,
            found.highest};
}

void raise_orders(std::span<kernels::pair_order> orders, const kernels::pair_order* __restrict others) {
    for (std::size_t i = 0; i < orders.size(); ++i)
        orders[i] = {std::max(orders[i].all, others[i].all), std::max(orders[i].wide, others[i].wide)};
}

}  // namespace

pair_orders::pair_orders(const geometry& layout, const kernels::table& table, threads::pool& pool)
    : layout_(layout), table_(table), pool_(pool), sites_(layout.targets.nodes.size()) {
    std::size_t pairs = 0;
    for (node_id id = 0; id < sites_.size(); ++id)
        sites_[id].first = std::exchange(pairs, pairs + layout.lists.far[id].size());
    orders_.resize(pairs);
    for (int level = 0; level < layout.targets.levels(); ++level) {
        layout.targets.for_level(level, 128, pool, [&](node_id begin, node_id end, int) {
            for (node_id id = begin; id < end; ++id) measure(id);
        });
    }
}

void pair_orders::measure(node_id id) {
    constexpr double largest_step = 8;
    const node& target = layout_.targets.nodes[id];
    if (target.count() == 0) return;
    // The gradient's coefficients shrink with the unit, and would underflow if it followed a point's radius.
    double floor = (id == 0 ? 1 : sites_[target.parent].size) / largest_step;
    if (target.radius < floor) {
        for (const node_id source : layout_.lists.far[id]) {
            floor =
                std::min(floor, std::sqrt(tree::distance2(target.centre, layout_.essential[source].centre)) /
                                    largest_step);
        }
    }
    sites_[id].size = std::max(target.radius, floor);
    sites_[id].log_fill = log_fill(target, layout_.targets.points);
}

bool pair_orders::meets_many_images(node_id id) const {
    const tree::octree& targets = layout_.targets;
    if (!layout_.pair.space.is_periodic()) return false;
    if (id < targets.level_begin[std::min(accuracy::levels_among_images, targets.levels())]) return true;
    double images = 1;
    for (const double period : layout_.pair.space.periods())
        images *=
            period > 0 ? std::max(accuracy::radii_across_a_list * targets.nodes[id].radius / period, 1.0) : 1;
    return images > accuracy::many_images;
}

kernels::order_task pair_orders::task_for(node_id id, const double* allowed, double share, double tol) const {
    const node& target = layout_.targets.nodes[id];
    const site& here = sites_[id];
    share *= accuracy::population_share(target.population);
    if (meets_many_images(id)) share *= accuracy::image_share;
    kernels::order_task task{};
    std::ranges::copy(target.centre, task.centre);
    task.log_size = clamped_log(here.size);
    task.log_radius = clamped_log(target.radius);
    task.near_side = near_side(here.log_fill);
    task.log_fill = here.log_fill;
    const float log_share = clamped_log(share);
    for (int k = 0; k < 3; ++k) {
        const float log_allowed = clamped_log(allowed[k]);
        task.log_budget[k] = log_allowed + log_share + log_pair_share[k];
        task.log_rim_budget[k] = log_allowed + log_rim_share[k];
    }
    task.log_loosest = clamped_log(accuracy::loosest_pair * tol);
    task.highest = highest_order;
    return task;
}

demand pair_orders::choose_for(node_id id, const kernels::source_summary* summaries,
                               const channel_errors& allowed, double tol,
                               std::vector<kernels::pair_order>& scratch) {
    const auto list = layout_.lists.far[id];
    const auto codes = std::span(orders_).subspan(sites_[id].first, list.size());
    scratch.resize(std::max(scratch.size(), list.size()));
    demand all;
    for (std::size_t channel = 0; 3 * channel < allowed.width(); ++channel) {
        kernels::order_task task = task_for(id, allowed[id] + 3 * channel, list_factor(list.size()), tol);
        task.summaries = summaries + channel * layout_.essential.size();
        if (layout_.pair.space.is_periodic())
            task.log_budget[0] += log_share_with_background(task.summaries[0]);
        task.sources = list.data();
        task.count = static_cast<int>(list.size());
        task.orders = channel == 0 ? codes.data() : scratch.data();
        const kernels::order_outcome found = table_.choose_orders(task);
        merge(all, demand_of(found));
        sites_[id].wide_order = std::max<std::uint8_t>(sites_[id].wide_order, found.highest_wide);
        if (channel > 0) raise_orders(codes, scratch.data());
    }
    all.wide_order = detail::degrees_in_double({std::uint8_t(all.local_order), sites_[id].wide_order});
    return all;
}

/// That of a pair of the root and its nearest far image.
demand pair_orders::lattice_demand(std::span<const kernels::source_summary> far_image,
                                   const channel_errors& allowed, double tol) const {
    demand all;
    if (!tree::have_particles(layout_.targets, layout_.essential)) return all;
    for (std::size_t channel = 0; channel < far_image.size(); ++channel) {
        const std::uint32_t first = 0;
        kernels::pair_order code{};
        kernels::order_task task = task_for(0, allowed[0] + 3 * channel, 1, tol);
        task.summaries = &far_image[channel];
        task.sources = &first;
        task.count = 1;
        task.orders = &code;
        merge(all, demand_of(table_.choose_orders(task)));
    }
    all.order = all.local_order;  // the lattice sum has one order for both
    return all;
}

demand pair_orders::choose(const kernels::source_summary* summaries,
                           std::span<const kernels::source_summary> far_image, const channel_errors& allowed,
                           double tol) {
    std::vector<demand> by_worker(pool_.size());
    pool_.for_pieces(sites_.size(), 64, [&](std::size_t begin, std::size_t end, int worker) {
        const kernels::flush_denormals fast_underflow;
        std::vector<kernels::pair_order> scratch;
        demand piece;
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            sites_[id].wide_order = kernels::lowest_pair_order;
            const demand own =
                layout_.lists.far[id].empty() ? demand{} : choose_for(id, summaries, allowed, tol, scratch);
            sites_[id].local_order = static_cast<std::uint8_t>(own.local_order);
            merge(piece, own);
        }
        merge(by_worker[worker], piece);
    });
    demand all = lattice_demand(far_image, allowed, tol);
    if (!sites_.empty()) {
        sites_[0].local_order = std::max<std::uint8_t>(sites_[0].local_order, all.local_order);
        sites_[0].wide_order = std::max<std::uint8_t>(sites_[0].wide_order, all.local_order);
    }
    inherit_local_orders();
    for (const demand& part : by_worker) merge(all, part);
    return all;
}

void pair_orders::inherit_local_orders() {
    for (node_id id = 1; id < sites_.size(); ++id) {
        const node& child = layout_.targets.nodes[id];
        const bool smaller =
            child.radius < accuracy::small_child * layout_.targets.nodes[child.parent].radius;
        for (const auto order : {&site::local_order, &site::wide_order}) {
            const int above = sites_[child.parent].*order;
            sites_[id].*order = std::max<std::uint8_t>(
                sites_[id].*order, smaller ? std::min(above, accuracy::order_in_small_child(above)) : above);
        }
    }
}

std::vector<degree_range> pair_orders::remote_needs(int order) const {
    if (layout_.remote.empty()) return {};
    const std::size_t first_remote = layout_.sources.nodes.size();
    const auto widen = [](degree_range& need, degree_range other) {
        need = {0, std::max(need.end, other.end), need.in_float && other.in_float};
    };
    constexpr degree_range nothing{0, 0, true};
    std::vector by_worker(pool_.size(), std::vector(layout_.essential.size() - first_remote, nothing));
    pool_.for_pieces(sites_.size(), 256, [&](std::size_t begin, std::size_t end, int worker) {
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            const kernels::pair_order* code = (*this)[id].data();
            for (const node_id source : layout_.lists.far[id]) {
                if (source >= first_remote) {
                    widen(by_worker[worker][source - first_remote],
                          {0, std::min<std::uint8_t>(code->all, order),
                           code->wide == 0 && code->all <= kernels::highest_float_pair});
                }
                ++code;
            }
        }
    });
    std::vector needs(layout_.remote.size(), nothing);
    for (const auto& seen : by_worker) {
        for (std::size_t i = 0; i < needs.size(); ++i)
            widen(needs[i], seen[layout_.remote[i] - first_remote]);
    }
    return needs;
}

void pair_orders::fix(int order) {
    const auto all = static_cast<std::uint8_t>(order);
    std::ranges::fill(orders_, kernels::pair_order{all, all});
    for (site& each : sites_) each.local_order = each.wide_order = all;
}

}  // namespace halofmm::farfield
