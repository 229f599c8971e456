#pragma once

#include <functional>
#include <string>
#include <vector>

#include "src/farfield/interpolated/operators/matrix.hpp"

namespace halofmm::farfield {

/// What a job makes.
struct job_result {
    std::vector<matrix> tables;
    std::string notice{};
};

/// The ranks that build operators together. Each call is collective, and throws on all or on none.
class team {
public:
    virtual ~team() = default;

    /// Runs each job once, on some thread of some rank, and gives every rank all results. A lone job runs on
    /// the calling thread of the first rank, and may use its pool.
    virtual std::vector<job_result> share(int jobs, const std::function<job_result(int job)>& run) = 0;

    /// Runs a local step on every rank.
    virtual void each(const std::function<void()>& step) = 0;

    /// Adds up each count over the ranks.
    virtual void sum(std::vector<double>& counts) = 0;

    /// The tables of all jobs, end to end.
    std::vector<matrix> tables_of(int jobs, const std::function<std::vector<matrix>(int job)>& run) {
        std::vector<matrix> all;
        std::vector<job_result> results = share(jobs, [&](int job) { return job_result{run(job)}; });
        each([&] {
            for (job_result& result : results) std::ranges::move(result.tables, std::back_inserter(all));
        });
        return all;
    }
};

}  // namespace halofmm::farfield
