// Solves a scene on all ranks, and scores every output against the reference.
#pragma once

#include "tests/common/scene_reference.hpp"
#include "tests/mpi/harness.hpp"

namespace halofmm::test {

/// This rank's share, or no view at all for an empty array.
template <class T>
input_view share_of(const std::vector<T>& all, const dealer& deal = {}) {
    return all.empty() ? input_view{} : input_view(deal(all));
}

inline std::size_t width_of(const scene& input, const std::string& output) {
    const std::size_t width = output == "potential"  ? 1
                              : output == "hessian"  ? 6
                              : output == "jacobian" ? 9
                                                     : 3;
    return std::holds_alternative<helmholtz>(input.what) ? 2 * width : width;
}

/// This rank's rows of each output.
struct scene_solution {
    named_numbers fields;
    report summary;
};

inline void place(solver& fmm, const scene& input, const dealer& deal = {}) {
    fmm.set_sources(share_of(input.positions, deal), share_of(input.widths, deal));
    if (!input.separate_targets.empty())
        fmm.set_targets(deal(input.separate_targets), share_of(input.target_widths, deal));
}

/// This rank's indices of those of all ranks' targets.
inline std::vector<std::int64_t> local_indices(const scene& input, const std::vector<std::size_t>& chosen) {
    const std::size_t first = dealer{}.first(input.targets().size(), rank_in());
    std::vector<std::int64_t> indices;
    for (const std::size_t i : chosen) {
        if (i - first < dealer{}(input.targets()).size())
            indices.push_back(static_cast<std::int64_t>(i - first));
    }
    return indices;
}

/// Makes room in `fields`, filled with NaN.
inline evaluation arguments_for(const scene& input, named_numbers& fields, const dealer& deal = {}) {
    for (const std::string& name : input.outputs)
        fields[name].assign(deal(input.targets()).size() * width_of(input, name), NAN);
    const auto output = [&](const char* name) {
        return fields.contains(name) ? output_view(fields[name]) : output_view{};
    };
    evaluation set{input.vectors.empty() ? share_of(input.strengths, deal) : share_of(input.vectors, deal),
                   {output("potential"), output("gradient"), output("acceleration"), output("hessian"),
                    output("jerk"), output("velocity"), output("jacobian"), output("stretching")},
                   {share_of(input.dipoles, deal), share_of(input.velocities, deal),
                    share_of(input.target_vectors, deal), share_of(input.target_vectors, deal)}};
    if (std::holds_alternative<helmholtz>(input.what))
        set.strengths = {deal(input.vectors).size(), 2,
                         reinterpret_cast<const double*>(deal(input.vectors).data()), sizeof(vec3)};
    return set;
}

/// Evaluates with the positions that the solver has.
inline scene_solution evaluate_scene(solver& fmm, const scene& input, const dealer& deal = {}) {
    scene_solution found;
    const evaluation set = arguments_for(input, found.fields, deal);
    fmm.evaluate(set.strengths, set.results, set.extras);
    found.summary = fmm.last_report();
    return found;
}

inline scene_solution solve_scene(const scene& input, options settings, const dealer& deal = {}) {
    settings.periods = input.periods;
    solver fmm(deal.comm, input.what, settings);
    place(fmm, input, deal);
    return evaluate_scene(fmm, input, deal);
}

class scene_judge {
public:
    /// At these of all ranks' targets. The scene must outlive it.
    scene_judge(const scene& input, const std::vector<std::size_t>& targets, const dealer& deal = {})
        : input_(input), comm_(deal.comm), count_(targets.size()) {
        const scene_reference reference(input);
        const std::size_t first = deal.first(input.targets().size(), rank_in(comm_));
        for (std::size_t slot = 0; slot < count_; ++slot) {
            if (targets[slot] - first < deal(input.targets()).size())
                exact_.push_back({slot, targets[slot] - first, reference.at(targets[slot])});
        }
    }

    /// At a random sample, or at all targets if they are no more than `count`.
    explicit scene_judge(const scene& input, std::size_t count = 200, const dealer& deal = {})
        : scene_judge(input, sample_of(input.targets().size(), count), deal) {}

    /// Gravity's potential and acceleration in open space are scored without the median.
    [[nodiscard]] score score_for(const named_numbers& fields, const std::string& output) const {
        const bool on_its_own = std::holds_alternative<gravity>(input_.what) && input_.periods == vec3{} &&
                                (output == "potential" || output == "acceleration");
        std::vector<sample> samples(count_);
        for (const auto& [slot, row, exact] : exact_) {
            const std::vector<double>& values = exact.at(output);
            sample& here = samples[slot];
            for (std::size_t c = 0; c < values.size(); ++c) {
                here.miss = std::hypot(here.miss, fields.at(output)[row * values.size() + c] - values[c]);
                here.size = std::hypot(here.size, values[c]);
            }
            if (on_its_own && output == "acceleration") here.pulls = exact.at("pulls")[0];
        }
        gather_samples(samples, comm_);
        return score_of(samples, !on_its_own);
    }

    void expect_promise(const named_numbers& fields, double tol) const {
        for (const auto& [output, values] : fields) expect_within(score_for(fields, output), tol, output);
    }

private:
    static std::vector<std::size_t> sample_of(std::size_t total, std::size_t count) {
        std::vector<std::size_t> picks(std::min(total, count));
        std::minstd_rand random;
        for (std::size_t slot = 0; slot < picks.size(); ++slot) {
            const std::size_t begin = total * slot / picks.size();
            picks[slot] = begin + random() % (total * (slot + 1) / picks.size() - begin);
        }
        return picks;
    }

    struct known {
        std::size_t slot;
        std::size_t row;
        named_numbers exact;
    };

    const scene& input_;
    MPI_Comm comm_;
    std::size_t count_;
    std::vector<known> exact_;
};

/// At each tolerance, with the check off so that it cannot mend what the error model got wrong. Small leaves
/// give a small scene a far field.
inline void expect_scene_promise(const scene& input, std::initializer_list<double> tols,
                                 options settings = {.leaf_size = 32}) {
    const scene_judge exact(input);
    settings.check = 0;
    for (const double tol : tols) {
        SCOPED_TRACE(testing::Message() << "tol " << tol);
        settings.tol = tol;
        exact.expect_promise(solve_scene(input, settings).fields, tol);
    }
}

}  // namespace halofmm::test
