#include "src/physics/catalogue.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <set>

#include <halofmm/errors.hpp>

#include "src/physics/model.hpp"

namespace halofmm::physics {
namespace {

/// A value of the same type that is valid, and not the default.
option_value another_value(const option_value& usual) {
    const auto change = []<class Value>(const Value& held) -> option_value {
        if constexpr (std::is_enum_v<Value>) {
            return choices_for(held).back().second;
        } else if constexpr (std::is_same_v<Value, bool>) {
            return !held;
        } else if constexpr (std::is_same_v<Value, std::string>) {
            return held + "folder";
        } else if constexpr (std::is_same_v<Value, per_axis>) {
            return per_axis{held[0] + 1, held[1], held[2]};
        } else {
            return held + 1;
        }
    };
    return std::visit(change, usual);
}

template <class Owner>
void expect_a_member_for_each(const std::vector<option<Owner>>& offered, const Owner& defaults) {
    for (const option<Owner>& changed : offered) {
        Owner owner = defaults;
        changed.field.set(owner, another_value(changed.field.get(defaults)));
        for (const option<Owner>& seen : offered) {
            EXPECT_EQ(seen.field.get(owner) != seen.field.get(defaults), &seen == &changed)
                << changed.name << " and " << seen.name;
        }
    }
}

std::string complaint_about(const kernel& spec) {
    try {
        checked_parameters(spec);
    } catch (const input_error& fault) {
        return fault.what();
    }
    return "";
}

}  // namespace

TEST(catalogue, has_every_built_in_kernel_at_its_index) {
    ASSERT_EQ(built_in_kernels().size(), std::variant_size_v<kernel> - 1);
    for (std::size_t i = 0; i < built_in_kernels().size(); ++i) {
        const kernel_description& described = built_in_kernels()[i];
        EXPECT_EQ(described.defaults.index(), i) << described.name;
        EXPECT_EQ(meaning_of(described.name, choices_for(kernel{})).value().index(), i) << described.name;
    }
    EXPECT_EQ(name_of(inverse_square{}), "inverse-square");
}

TEST(catalogue, describes_the_strengths_and_outputs_that_the_model_computes) {
    for (const kernel_description& described : built_in_kernels()) {
        SCOPED_TRACE(described.name);
        EXPECT_EQ(std::ssize(described.strengths), strength_width(described.defaults));
        std::map<quantity, int> listed;
        for (const quantity which : described.outputs()) {
            const auto [shape, suffixes] = layout_of(which);
            const int components = std::reduce(shape.begin(), shape.end(), 1, std::multiplies());
            EXPECT_EQ(std::ssize(suffixes), components);
            listed[which] = components * (described.is_complex ? 2 : 1);
        }
        std::map<quantity, int> computed;
        for (const output& each : outputs_of(described.defaults)) computed[each.name] = each.width;
        EXPECT_EQ(listed, computed);
    }
}

TEST(catalogue, gives_each_option_a_member_of_its_own) {
    expect_a_member_for_each(solver_options(), options{});
    for (const kernel_description& described : built_in_kernels())
        expect_a_member_for_each(described.options, described.defaults);
}

// The interfaces take a kernel's options and the solver's in one list, and kernels share the program's flags.
TEST(catalogue, gives_a_name_one_meaning) {
    std::set<std::string> of_solver;
    for (const auto& each : solver_options()) EXPECT_TRUE(of_solver.insert(each.name).second) << each.name;
    std::map<std::string, std::size_t> types;
    for (const kernel_description& described : built_in_kernels()) {
        for (const auto& each : described.options) {
            const std::size_t type = each.field.get(described.defaults).index();
            EXPECT_EQ(types.emplace(each.name, type).first->second, type) << each.name;
            EXPECT_FALSE(of_solver.contains(each.name)) << each.name;
            EXPECT_FALSE(each.given == presence::required && each.flag.help.empty()) << each.name;
        }
    }
}

TEST(catalogue, turns_words_into_meanings_and_back) {
    EXPECT_EQ(word_for(method::ki_svd), "ki-svd");
    EXPECT_EQ(word_for(core::automatic), "");
    EXPECT_EQ(meaning_of("single", choices_for(precision{})), precision::float32);
    EXPECT_EQ(meaning_of("half", choices_for(precision{})), std::nullopt);
    EXPECT_EQ(all_words(choices_for(softening_kernel{})), "spline, plummer");
}

TEST(catalogue, refuses_values_that_a_kernel_cannot_have) {
    EXPECT_EQ(complaint_about(gravity{.G = -1}), "");
    EXPECT_EQ(complaint_about(vortex{}), "");
    EXPECT_EQ(complaint_about(gravity{.G = INFINITY}), "G must be finite, not inf");
    EXPECT_EQ(complaint_about(yukawa{.wavenumber = -1}), "wavenumber must not be negative, but is -1");
    EXPECT_EQ(complaint_about(gaussian{}), "the gaussian kernel needs a sigma above zero, not 0");
    EXPECT_EQ(complaint_about(vortex{.core = core{9}}), "there is no core number 9");
}

TEST(catalogue, lets_only_threads_isa_and_cache_differ_between_ranks) {
    std::set<std::string> not_shared;
    for (const auto& each : solver_options()) not_shared.insert(each.name);
    for (const parameter& each : shared_options(laplace{}, {})) not_shared.erase(std::string(each.name));
    EXPECT_EQ(not_shared, (std::set<std::string>{"cache", "isa", "threads"}));
}

}  // namespace halofmm::physics
