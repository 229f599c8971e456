// An option as the catalogue describes it, so that an interface can set it without knowing which it is.
#pragma once

#include <array>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <halofmm/kernel.hpp>
#include <halofmm/options.hpp>

namespace halofmm::physics {

/// The words that options take and reports give, each with its meaning.
template <class Value>
using choices = std::vector<std::pair<std::string_view, Value>>;

// Only the argument's type counts.
choices<method> choices_for(method);
choices<precision> choices_for(precision);
choices<isa> choices_for(isa);
choices<softening_kernel> choices_for(softening_kernel);
choices<core> choices_for(core);
choices<kernel> choices_for(const kernel&);

/// Empty if no word means this.
template <class Value>
std::string word_for(Value meant, const choices<Value>& offered = choices_for(Value{})) {
    for (const auto& [word, meaning] : offered) {
        if (meaning == meant) return std::string(word);
    }
    return {};
}

template <class Value>
std::optional<Value> meaning_of(std::string_view given, const choices<Value>& offered) {
    for (const auto& [word, meaning] : offered) {
        if (word == given) return meaning;
    }
    return std::nullopt;
}

template <class Value>
std::string all_words(const choices<Value>& offered, std::string_view between = ", ") {
    std::string text;
    for (const auto& choice : offered) text.append(text.empty() ? "" : between).append(choice.first);
    return text;
}

/// A number for each axis. Where it is given by name, one number stands for all three.
using per_axis = std::array<double, 3>;

/// Every type that an option has; a string is the path of a folder. Each interface has one conversion for
/// all enumerations and one for each other type, and does not compile if it lacks one.
using option_value =
    std::variant<double, int, bool, std::string, per_axis, method, precision, isa, softening_kernel, core>;

/// A data member of `Owner`, or of the alternative that `Owner` holds if it is a variant.
template <class Owner>
class member {
public:
    template <class Value, class Struct>
    member(Value Struct::*pointer)
        : get([=](const Owner& owner) { return option_value(part<Struct>(owner).*pointer); }),
          set([=](Owner& owner, const option_value& to) {
              part<Struct>(owner).*pointer = std::get<Value>(to);
          }) {}

    std::function<option_value(const Owner&)> get;
    std::function<void(Owner&, const option_value&)> set;

    /// Lets `change` assign to the member, which it gets as a reference of the member's own type.
    template <class Change>
    void update(Owner& owner, Change change) const {
        option_value held = get(owner);
        std::visit(change, held);
        set(owner, held);
    }

private:
    template <class Struct>
    static auto& part(auto& owner) {
        if constexpr (std::is_same_v<Struct, Owner>) {
            return owner;
        } else {
            return std::get<Struct>(owner);
        }
    }
};

enum class sign { any, not_negative, positive };

enum class presence {
    optional,
    required,  ///< wherever options are given by name
    per_rank,  ///< optional, and ranks need not agree on it
};

/// An option on the command line, where its name has hyphens for underscores.
struct program_flag {
    std::string help{};  ///< empty if the program does not offer the option
    /// It may be stricter than the library, whose 0 often stands for a flag that is left out.
    sign allowed = sign::not_negative;
    std::string group = "Physics";               ///< its heading in the help
    int most = std::numeric_limits<int>::max();  ///< of a whole number
};

/// `Owner` is halofmm::kernel or halofmm::options. The default is that of the member.
template <class Owner>
struct option {
    std::string name;
    member<Owner> field;
    program_flag flag{};
    presence given = presence::optional;
    sign allowed = sign::any;  ///< for a kernel's number; the solver checks the ranges of its own options
};

}  // namespace halofmm::physics
