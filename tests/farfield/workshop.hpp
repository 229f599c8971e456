// Operators for plain functions, built by one rank.
#pragma once

#include <cmath>

#include <halofmm/custom_kernel.hpp>

#include "src/farfield/interpolated/operators/operator_store.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::test {

class lone_rank final : public farfield::team {
public:
    int jobs_run = 0;

    std::vector<farfield::job_result> share(int jobs,
                                            const std::function<farfield::job_result(int)>& run) override {
        std::vector<farfield::job_result> results(jobs);
        for (int job = 0; job < jobs; ++job) results[job] = run(job);
        jobs_run += jobs;
        return results;
    }
    void each(const std::function<void()>& step) override { step(); }
    void sum(std::vector<double>& /*counts*/) override {}
};

struct workshop {
    explicit workshop(const std::string& cache = "", isa set = isa::automatic)
        : store(kernels::table_for(set), pool, builders, cache) {}

    threads::pool pool = pool_of(2);
    lone_rank builders;
    farfield::operator_store store;
};

template <class Function>
farfield::cell_kernel plain_kernel(const std::string& name, double degree, Function function) {
    const custom_kernel loop(function);
    return {.name = name,
            .degree = degree,
            .source_components = loop.columns(),
            .target_components = loop.rows(),
            .add_field = [loop](const farfield::point_sources& from, const farfield::point_targets& to) {
                loop.add({std::to_array(to.at.axis), static_cast<std::size_t>(to.at.count), to.field,
                          to.stride, std::to_array(from.at.axis), static_cast<std::size_t>(from.at.count),
                          from.strengths, from.stride, 1});
            }};
}

inline double length(const tree::point& d) { return std::sqrt(tree::distance2(d, {})); }

inline farfield::cell_kernel coulomb(double charge = 1) {
    return plain_kernel("coulomb", -1, [charge](const tree::point& d) { return charge / length(d); });
}

}  // namespace halofmm::test
