// Deals a cloud out to the ranks, solves it, and scores the results against the reference.
#pragma once

#include <gtest/gtest.h>

#include <halofmm/halofmm.hpp>

#include "tests/common/notices.hpp"
#include "tests/common/reference.hpp"

namespace halofmm::test {

inline int rank_in(MPI_Comm comm = MPI_COMM_WORLD) {
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

inline int size_of(MPI_Comm comm = MPI_COMM_WORLD) {
    int size = 0;
    MPI_Comm_size(comm, &size);
    return size;
}

template <class Error = input_error, class Call>
void expect_error(const std::string& words, Call call) {
    try {
        call();
        ADD_FAILURE() << "no error about " << words;
    } catch (const Error& e) {
        EXPECT_NE(std::string(e.what()).find(words), std::string::npos) << e.what();
    }
}

inline void expect_within(const score& found, double tol, const std::string& output) {
    EXPECT_LE(found.l2, tol) << output;
    EXPECT_LE(found.p99, 10 * tol) << output;
    EXPECT_LE(found.worst, 30 * tol) << output;
}

/// Each sample is filled in on one rank, and zero on the others.
inline void gather_samples(std::vector<sample>& samples, MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, reinterpret_cast<double*>(samples.data()),
                  static_cast<int>(std::span(samples).size_bytes() / sizeof(double)), MPI_DOUBLE, MPI_SUM,
                  comm);
}

enum class spread { evenly, on_last_rank, on_even_ranks };

/// A rank's share of a whole array.
struct dealer {
    spread how = spread::evenly;
    MPI_Comm comm = MPI_COMM_WORLD;

    [[nodiscard]] std::size_t first(std::size_t count, int rank) const {
        const int ranks = size_of(comm);
        if (how == spread::on_last_rank) return rank < ranks ? 0 : count;
        if (how == spread::on_even_ranks) return count * ((rank + 1) / 2) / ((ranks + 1) / 2);
        return count * rank / ranks;
    }

    template <class T>
    std::span<const T> operator()(const std::vector<T>& all) const {
        const std::size_t begin = first(all.size(), rank_in(comm));
        return std::span(all).subspan(begin, first(all.size(), rank_in(comm) + 1) - begin);
    }
};

struct solution {
    std::vector<double> potential;
    std::vector<vec3> gradient;
    report summary;
};

/// Evaluates with the positions that the solver has.
inline solution evaluate(solver& fmm, const cloud& input, const dealer& deal = {}) {
    const std::size_t count = deal(input.targets()).size();
    solution found{std::vector<double>(count, NAN), std::vector<vec3>(count, {NAN, NAN, NAN}), {}};
    fmm.evaluate(deal(input.strengths), {.potential = found.potential, .gradient = found.gradient});
    found.summary = fmm.last_report();
    return found;
}

inline solution solve(const cloud& input, const options& settings, const dealer& deal = {}) {
    solver fmm(deal.comm, laplace{}, settings);
    fmm.set_sources(deal(input.positions));
    if (!input.separate_targets.empty()) fmm.set_targets(deal(input.separate_targets));
    return evaluate(fmm, input, deal);
}

/// The exact field at all of a few targets or at a sample of many, each on the rank that has the target.
class judge {
public:
    explicit judge(const cloud& input, const dealer& deal = {}) : comm_(deal.comm) {
        const std::size_t total = input.targets().size();
        const std::size_t first = deal.first(total, rank_in(comm_));
        const auto mine = deal(input.targets());
        count_ = total <= 3000 ? total : 600;
        std::minstd_rand random;  // a fixed stride would alias with lattices
        for (std::size_t slot = 0; slot < count_; ++slot) {
            const std::size_t begin = total * slot / count_;
            const std::size_t i = begin + random() % (total * (slot + 1) / count_ - begin) - first;
            if (i < mine.size()) exact_.push_back({slot, i, direct_sum(input, mine[i])});
        }
    }

    /// Of the potential and of the gradient.
    [[nodiscard]] std::array<score, 2> scores(const solution& found) const {
        std::vector<sample> samples(2 * count_);
        for (const auto& [slot, i, field] : exact_) {
            samples[slot] = {std::abs(found.potential[i] - field.potential), std::abs(field.potential)};
            samples[count_ + slot] = {length(found.gradient[i] + -1 * field.gradient),
                                      length(field.gradient)};
        }
        gather_samples(samples, comm_);
        return {score_of(std::span(samples).first(count_)), score_of(std::span(samples).last(count_))};
    }

    void expect_promise(const solution& found, double tol) const {
        const auto [potential, gradient] = scores(found);
        expect_within(potential, tol, "potential");
        expect_within(gradient, tol, "gradient");
        const auto finite = [](const vec3& g) { return std::isfinite(length(g)); };
        EXPECT_TRUE(std::ranges::all_of(found.gradient, finite));
    }

private:
    struct known {
        std::size_t slot;
        std::size_t index;
        exact_field field;
    };

    MPI_Comm comm_;
    std::size_t count_;
    std::vector<known> exact_;
};

/// The check is off, so that it cannot mend what the error model got wrong.
inline report expect_promise(const cloud& input, options settings, const dealer& deal = {}) {
    SCOPED_TRACE(testing::Message() << "tol " << settings.tol);
    settings.check = 0;
    const solution found = solve(input, settings, deal);
    judge(input, deal).expect_promise(found, settings.tol);
    return found.summary;
}

}  // namespace halofmm::test
