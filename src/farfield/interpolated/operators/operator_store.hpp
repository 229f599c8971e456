// The operators that a solver has made so far. They depend on no particle.
#pragma once

#include <map>

#include "src/farfield/interpolated/operators/cache.hpp"
#include "src/farfield/interpolated/operators/probe.hpp"
#include "src/farfield/interpolated/operators/recipe.hpp"

namespace halofmm::farfield {

/// For one size of cell, or for all sizes if the kernel is homogeneous.
struct level_operators {
    cell_kernel kernel;
    /// The kernel's samples, the basis's tables, those of M2L, and the errors.
    std::vector<matrix> tables;
    std::unique_ptr<const farfield::basis> basis;
    std::unique_ptr<const m2l_operator> m2l;

    /// A probe_table.
    [[nodiscard]] const matrix& errors() const { return tables.back(); }
};

class operator_store {
public:
    /// An empty `cache` is none. Only the first rank reads and writes it.
    operator_store(const kernels::table& table, threads::pool& workers, team& ranks,
                   std::filesystem::path cache)
        : microkernels(table), pool(workers), builders(ranks), cache_(std::move(cache)) {}

    const kernels::table& microkernels;
    threads::pool& pool;
    team& builders;

    /// Collective: from memory, from the cache, or built. They last until end_round().
    const level_operators& get(const cell_kernel& kernel, const recipe& how);

    /// Drops those that the last few rounds have not used, such as those of a width that has since changed.
    void end_round();

    /// What befell the cache since these were last cleared. They are the same on all ranks.
    std::vector<std::string> notices;

    /// If set, a failure to write the cache is an error and not a notice.
    bool must_store = false;

private:
    void build(level_operators& made, const recipe& how);
    void store(const level_operators& made, const cache_entry& entry);
    static void set_basis(level_operators& made, const recipe& how);
    void set_m2l(level_operators& made, const recipe& how) const;

    std::filesystem::path cache_;
    struct held {
        std::unique_ptr<level_operators> operators;
        int idle_rounds = 0;
    };
    std::map<std::string, held> made_;
};

}  // namespace halofmm::farfield
