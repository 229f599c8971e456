#include "src/bindings/c/settings.hpp"

#include <cmath>
#include <limits>

#include "src/bindings/c/named_list.hpp"
#include "src/physics/interaction.hpp"
#include "src/support/overloaded.hpp"
#include "src/words/choices.hpp"

namespace halofmm::c {
namespace {

template <class Value>
Value meaning_of(std::string_view word, const choices<Value>& offered, std::string_view what) {
    std::vector<std::string_view> words;
    for (const auto& [known, meaning] : offered) {
        if (known == word) return meaning;
        words.push_back(known);
    }
    refuse("there is no ", what, " \"", word, "\", only ", listed(words));
}

void convert(const halofmm_value& given, double& field) {
    if (given.text != nullptr) refuse("the option ", given.name, " takes a number, not a text");
    field = given.number;
}

void convert(const halofmm_value& given, int& field) {
    double number = 0;
    convert(given, number);
    if (number != std::trunc(number) || std::abs(number) > std::numeric_limits<int>::max())
        refuse("the option ", given.name, " takes a whole number of 32 bits, not ", number);
    field = static_cast<int>(number);
}

void convert(const halofmm_value& given, bool& field) {
    double number = 0;
    convert(given, number);
    if (number != 0 && number != 1) refuse("the option ", given.name, " takes 0 or 1, not ", number);
    field = number == 1;
}

void convert(const halofmm_value& given, std::string& field) {
    if (given.text == nullptr) refuse("the option ", given.name, " takes a text");
    field = given.text;
}

template <class Value>
void convert(const halofmm_value& given, Value& field, const choices<Value>& offered) {
    std::string word;
    convert(given, word);
    field = meaning_of(word, offered, given.name);
}

using option_list = named_list<halofmm_value>;

/// Whether the option is given. If not, the field keeps its default.
template <class Field, class... Choices>
bool read(option_list& list, std::string_view name, Field& field, const Choices&... offered) {
    const std::vector<halofmm_value> given = list.all_named(name);
    if (given.size() > 1) refuse("the option ", name, " is given more than once");
    if (!given.empty()) convert(given.front(), field, offered...);
    return !given.empty();
}

void read_parameters(option_list& list, kernel& what) {
    const auto require = [&](std::string_view name, double& field) {
        if (!read(list, name, field))
            refuse("the ", physics::name_of(what), " kernel needs the option ", name);
    };
    std::visit(overloaded{[&](gravity& k) {
                              read(list, "G", k.G);
                              read(list, "softening", k.softening);
                              read(list, "softening_kernel", k.softening_kernel, softening_kernel_choices());
                              read(list, "conserve_momentum", k.conserve_momentum);
                          },
                          [&](vortex& k) {
                              read(list, "core", k.core, core_choices());
                              read(list, "sigma", k.sigma);
                          },
                          [&](yukawa& k) { require("wavenumber", k.wavenumber); },
                          [&](helmholtz& k) { require("wavenumber", k.wavenumber); },
                          [&](gaussian& k) { require("sigma", k.sigma); }, [](auto& /*plain*/) {}},
               what);
}

void read_options(option_list& list, options& how) {
    read(list, "tol", how.tol);
    read(list, "periodic", how.periodic);
    read(list, "method", how.method, method_choices());
    read(list, "precision", how.precision, precision_choices());
    read(list, "order", how.order);
    read(list, "leaf_size", how.leaf_size);
    read(list, "threads", how.threads);
    read(list, "isa", how.isa, isa_choices());
    read(list, "check", how.check);
    read(list, "cache", how.cache);
}

}  // namespace

settings read_settings(const char* kernel_name, std::int64_t count, const halofmm_value* values) {
    settings chosen{meaning_of(not_null(kernel_name, "the kernel's name"), kernel_choices(), "kernel"), {}};
    option_list list(count, values, "option");
    read_parameters(list, chosen.what);
    read_options(list, chosen.how);
    list.refuse_others("the " + std::string(kernel_name) + " kernel");
    return chosen;
}

}  // namespace halofmm::c
