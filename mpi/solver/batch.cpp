#include "mpi/solver/batch.hpp"

#include "mpi/solver/arguments.hpp"

namespace halofmm::mpi {
namespace {

using physics::quantity;

/// As many as share a near pair. More would only take more memory, and give each pair the order of the worst.
constexpr std::size_t channels_at_once = 4;

/// Multiplies by a power of two that may be beyond the range of double.
class power_of_two {
public:
    explicit power_of_two(int exponent)
        : first_(std::ldexp(1.0, std::clamp(exponent / 2, -1074, 1023))),
          second_(std::ldexp(1.0, std::clamp(exponent - exponent / 2, -1074, 1023))) {}

    double operator()(double value) const { return value * first_ * second_; }

private:
    double first_;
    double second_;
};

/// A meeting carries the number of sets, and for a few sets a flag for each output and one for dipoles.
std::vector<set_request> agree_on_requests(const communicator& comm, std::span<const evaluation> sets) {
    constexpr std::size_t dipole_flag = physics::quantity_names.size();
    constexpr std::size_t sets_at_once = 8;
    std::vector<set_request> all;
    comm.locally([&] { all.resize(sets.size()); });
    for (std::size_t first = 0; first == 0 || first < sets.size(); first += sets_at_once) {
        const auto count = static_cast<double>(sets.size());
        std::array<double, 2 + sets_at_once*(dipole_flag + 1)> most{count, -count};
        const auto flag = [&](std::size_t set, std::size_t which) -> double& {
            return most[2 + (set - first) * (dipole_flag + 1) + which];
        };
        const std::size_t end = std::min(first + sets_at_once, sets.size());
        for (std::size_t i = first; i < end; ++i) {
            flag(i, dipole_flag) = sets[i].extras.dipoles.given() ? 1 : 0;
            for (std::size_t q = 0; q < dipole_flag; ++q)
                flag(i, q) = physics::slot_of(sets[i].results, static_cast<quantity>(q)).given() ? 1 : 0;
        }
        comm.meet({.maxima = most});
        if (most[0] != -most[1]) refuse("the number of sets of strengths differs between ranks");
        for (std::size_t i = first; i < end; ++i) {
            all[i].dipoles = flag(i, dipole_flag) > 0;
            for (std::size_t q = 0; q < dipole_flag; ++q) all[i].outputs[q] = flag(i, q) > 0;
        }
    }
    return all;
}

void check_outputs(const kernel& spec, const positions& where, const evaluation& set, set_request asked) {
    for (const physics::output& offered : physics::outputs_of(spec)) {
        const output_view& view = physics::slot_of(set.results, offered.name);
        const auto index = static_cast<std::size_t>(offered.name);
        if (view.given())
            shaped(view, physics::quantity_names[index], offered.width, where.all_targets().points.size(),
                   "target");
        asked.outputs.reset(index);
    }
    const auto refuse_any = [&](bool present, std::string_view name) {
        if (present) refuse("the ", physics::name_of(spec), " kernel has no ", name);
    };
    for (std::size_t q = 0; q < asked.outputs.size(); ++q)
        refuse_any(asked.outputs[q], physics::quantity_names[q]);
    refuse_any(asked.dipoles && !std::holds_alternative<laplace>(spec), "dipoles");
}

/// Some columns of the strengths or the traits, on their way from the caller's array into our units.
struct column_group {
    threads::pool& pool;
    physics::rows& table;
    std::size_t first;
    std::size_t width;

    template <class Change>
    void for_each(Change change) const {
        for_each_index(table.size(), pool, [&](std::size_t i) {
            for (std::size_t c = 0; c < width; ++c) change(table[i][first + c], i, c);
        });
    }

    void zero() const {
        for_each([](double& value, std::size_t, std::size_t) { value = 0; });
    }

    template <class RowOf>
    void copy(const input_view& given, std::string_view name, std::size_t rows, std::string_view per,
              RowOf row_of) const {
        const input_view view = shaped(given, name, width, rows, per);
        for_each([&](double& value, std::size_t i, std::size_t c) {
            value = checked_finite(view.get(row_of(i), c), name, per, row_of(i));
        });
    }

    void copy_from_sources(const input_view& given, std::string_view name) const {
        copy(given, name, table.size(), "source", std::identity{});
    }

    /// The exponent of the largest magnitude; far below all others if there is none.
    [[nodiscard]] std::int64_t exponent() const {
        double largest = 0;
        const auto largest_in = [&](std::size_t begin, std::size_t end) {
            double most = 0;
            for (auto i = begin; i < end; ++i) {
                for (std::size_t c = first; c < first + width; ++c)
                    most = std::max(most, std::abs(table[i][c]));
            }
            return most;
        };
        for (const double most : piece_results(table.size(), pool, largest_in))
            largest = std::max(largest, most);
        return largest > 0 ? std::ilogb(largest) : no_exponent;
    }

    void divide(int exponent) const {
        if (exponent != 0)
            for_each([unit = power_of_two(-exponent)](double& value, std::size_t, std::size_t) {
                value = unit(value);
            });
    }

    static constexpr std::int64_t no_exponent = -100'000;
};

/// Fills one set's columns of a batch. Collective throughout.
class set_reader {
public:
    set_reader(runtime& env, const kernel& spec, const positions& where, batch& to, std::size_t set)
        : env_(env),
          where_(where),
          given_(to.sets[set]),
          units_(to.units[set]),
          shape_(to.model.shape),
          charges_{env.pool, to.strengths, set * shape_.strengths,
                   static_cast<std::size_t>(physics::strength_width(spec))},
          moments_{env.pool, to.strengths, charges_.first + charges_.width,
                   shape_.strengths - charges_.width},
          traits_{env.pool, to.traits, set * shape_.traits, static_cast<std::size_t>(shape_.traits)} {}

    void read(const set_request& asked) {
        const int length = std::ilogb(where_.scale);
        units_.strength = common_exponent([&] {
            copy_all(asked);
            return std::max(charges_.exponent(),
                            asked.dipoles ? moments_.exponent() + length : column_group::no_exponent);
        });
        charges_.divide(units_.strength);
        if (asked.dipoles) moments_.divide(units_.strength - length);
        if (physics::contains(asked.outputs, quantity::jerk)) return form_momenta();
        if (!physics::contains(asked.outputs, quantity::stretching)) return;
        units_.trait = common_exponent([&] { return traits_.exponent(); });
        traits_.divide(units_.trait);
    }

private:
    template <class Find>
    int common_exponent(Find find) const {
        double largest = 0;
        env_.comm.together([&] { largest = static_cast<double>(find()); }, {.maxima = {&largest, 1}});
        return 2 * largest < column_group::no_exponent ? 0 : static_cast<int>(largest);
    }

    void copy_all(const set_request& asked) const {
        const extra_inputs& extras = given_.extras;
        const bool jerk = physics::contains(asked.outputs, quantity::jerk);
        // Dipoles may come without charges.
        if (asked.dipoles && !given_.strengths.given()) {
            charges_.zero();
        } else {
            charges_.copy_from_sources(given_.strengths, "strength");
        }
        if (asked.dipoles || jerk) {
            moments_.copy_from_sources(jerk ? extras.velocities : extras.dipoles,
                                       jerk ? "source velocity" : "dipole");
        } else if (moments_.width > 0) {
            moments_.zero();
        }
        if (jerk) return copy_traits(extras.velocities, extras.target_velocities, "target velocity");
        if (physics::contains(asked.outputs, quantity::stretching))
            return copy_traits(given_.strengths, extras.target_strengths, "target strength");
        traits_.zero();
    }

    void copy_traits(const input_view& of_sources, const input_view& of_targets,
                     std::string_view name) const {
        traits_.copy(where_.separate_targets ? of_targets : of_sources, name,
                     where_.all_targets().points.size(), "target",
                     [&](std::size_t i) { return where_.row_of(i); });
    }

    /// Weighted by mass. It stays within the range of the velocities, so that equal ones leave no residue.
    [[nodiscard]] tree::point mean_velocity() const {
        const physics::rows& table = charges_.table;
        const double share = 0.5 / static_cast<double>(std::max<std::int64_t>(where_.sources.total, 1));
        std::array<double, 4> sums{};
        tree::box range;
        for (std::size_t i = 0; i < table.size(); ++i) {
            const double weight = share * std::abs(table[i][charges_.first]);
            const double* v = table[i] + moments_.first;
            sums = {sums[0] + weight * v[0], sums[1] + weight * v[1], sums[2] + weight * v[2],
                    sums[3] + weight};
            range.add(tree::point{v[0], v[1], v[2]});
        }
        const auto [low, high] = range;
        std::array most{-low[0], -low[1], -low[2], high[0], high[1], high[2]};
        env_.comm.meet({sums, most});
        tree::point mean{};
        for (int c = 0; sums[3] > 0 && c < 3; ++c)
            mean[c] = std::clamp(sums[c] / sums[3], -most[c], most[3 + c]);
        return mean;
    }

    /// In the frame of the sources' mean motion, which would otherwise cancel between the two parts of the
    /// jerk.
    void form_momenta() {
        const physics::rows& table = charges_.table;
        const auto subtract_mean = [mean = mean_velocity()](double& v, std::size_t, std::size_t c) {
            v -= mean[c];
        };
        units_.trait = common_exponent([&] {
            moments_.for_each(subtract_mean);
            traits_.for_each(subtract_mean);
            return std::max(moments_.exponent(), traits_.exponent());
        });
        traits_.divide(units_.trait);
        moments_.divide(units_.trait);
        moments_.for_each([&](double& v, std::size_t i, std::size_t) { v *= table[i][charges_.first]; });
    }

    runtime& env_;
    const positions& where_;
    const evaluation& given_;
    set_units& units_;
    const kernels::action_shape& shape_;
    column_group charges_;
    column_group moments_;  ///< dipoles, or velocities until they become momenta
    column_group traits_;
};

batch empty_batch(const kernel& spec, const positions& where, const physics::interaction& pair,
                  std::span<const evaluation> sets, std::span<const set_request> asked) {
    std::vector<physics::quantity_set> wanted(asked.size());
    std::ranges::transform(asked, wanted.begin(), &set_request::outputs);
    const physics::model model(spec, pair, wanted, std::ranges::any_of(asked, &set_request::dipoles));
    return {model,
            sets,
            {where.sources.points.size(), model.strength_columns()},
            {where.targets().points.size(), model.trait_columns()},
            std::vector<set_units>(sets.size())};
}

void fill_place(const positions& where, const point_set& set, std::size_t i, const batch& given,
                double* row) {
    std::ranges::copy(tree::scaled(set.points[i], where.scale), row);
    row[reference::width_column] = given.model.pair.width2(set.width(i));
}

}  // namespace

batch_reader::batch_reader(runtime& env, const kernel& spec, const positions& where,
                           const physics::interaction& pair, std::span<const evaluation> sets)
    : env_(env),
      spec_(spec),
      where_(where),
      pair_(pair),
      sets_(sets),
      asked_(agree_on_requests(env.comm, sets)),
      at_once_(std::max<std::size_t>(channels_at_once / physics::strength_width(spec), 1)) {
    env.comm.locally([&] {
        for (std::size_t i = 0; i < sets.size(); ++i) check_outputs(spec, where, sets[i], asked_[i]);
    });
    for (std::size_t index = 1; index < batches(); ++index) std::ignore = read(index);
}

batch batch_reader::read(std::size_t index) const {
    const std::size_t first = index * at_once_;
    const std::size_t count = std::min(at_once_, sets_.size() - first);
    std::optional<batch> given;
    env_.comm.locally([&] {
        given = empty_batch(spec_, where_, pair_, sets_.subspan(first, count),
                            std::span(asked_).subspan(first, count));
    });
    // Only the errors of a set itself get its number.
    if (sets_.size() > 1) env_.comm.settle();
    for (std::size_t i = 0; i < count; ++i) {
        try {
            set_reader(env_, spec_, where_, *given, i).read(asked_[first + i]);
        } catch (const input_error& fault) {
            if (sets_.size() == 1) throw;
            refuse("set ", first + i, ": ", fault.what());
        }
    }
    return std::move(*given);
}

void write_results(runtime& env, const positions& where, const batch& given, const physics::rows& values) {
    const auto write = [&](const physics::output& which, std::size_t begin, std::size_t end) {
        const output_view view =
            physics::slot_of(given.sets[which.set].results, which.name).in_rows_of(which.width);
        const set_units& units = given.units[which.set];
        int exponent = 0;
        const double factor = std::frexp(which.factor, &exponent);
        const power_of_two unit((kernels::degree_of(given.model.pair.radial) + which.order) *
                                    std::ilogb(where.scale) +
                                units.strength + (which.by_trait ? units.trait : 0) + exponent);
        for (auto i = begin; view.given() && i < end; ++i) {
            const std::size_t row = where.row_of(i);
            for (int c = 0; c < which.width; ++c) {
                view.set(row, c, unit(factor * values[i][which.column + c]));
                if (!std::isfinite(view.get(row, c)))
                    throw error("the field at target " + std::to_string(row) + " overflows");
            }
        }
    };
    constexpr std::size_t cached_rows = 1024;
    env.comm.settle();
    env.comm.locally([&] {
        env.pool.for_pieces(values.size(), cached_rows, [&](std::size_t begin, std::size_t end, int) {
            for (const physics::output& which : given.model.outputs) write(which, begin, end);
        });
    });
}

physics::rows rows_of_sources(threads::pool& pool, const positions& where, const batch& given) {
    physics::rows all(where.sources.points.size(), reference::strength_column + given.strengths.width());
    for_each_index(all.size(), pool, [&](std::size_t i) {
        fill_place(where, where.sources, i, given, all[i]);
        std::copy_n(given.strengths[i], given.strengths.width(), all[i] + reference::strength_column);
    });
    return all;
}

void fill_target_row(const positions& where, const batch& given, std::size_t target,
                     std::int64_t first_source, double* row) {
    fill_place(where, where.targets(), target, given, row);
    row[reference::self_column] =
        where.separate_targets ? -1 : static_cast<double>(first_source + where.row_of(target));
    std::copy_n(given.traits[target], given.traits.width(), row + reference::trait_column);
}

}  // namespace halofmm::mpi
