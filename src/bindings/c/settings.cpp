#include "src/bindings/c/settings.hpp"

#include <cmath>
#include <limits>

#include "src/bindings/c/named_list.hpp"
#include "src/physics/catalogue.hpp"

namespace halofmm::c {
namespace {

template <class Value>
void choose(std::string_view word, std::string_view what, Value& field) {
    const physics::choices<Value> offered = physics::choices_for(field);
    const std::optional<Value> meaning = physics::meaning_of(word, offered);
    if (!meaning) refuse("there is no ", what, " \"", word, "\", only ", physics::all_words(offered));
    field = *meaning;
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

template <class Enum>
void convert(const halofmm_value& given, Enum& field) {
    std::string word;
    convert(given, word);
    choose(word, given.name, field);
}

template <class Value>
void convert_all(std::span<const halofmm_value> given, Value& field) {
    if (given.size() > 1) refuse("the option ", given.front().name, " is given more than once");
    convert(given.front(), field);
}

void convert_all(std::span<const halofmm_value> given, physics::per_axis& field) {
    if (given.size() != 1 && given.size() != field.size())
        refuse("the option ", given.front().name, " is given ", given.size(),
               " times; give it once, or once for each axis");
    for (std::size_t axis = 0; axis < field.size(); ++axis) convert(given[axis % given.size()], field[axis]);
}

/// An option that is not given keeps its default. `taker` names the kernel in messages.
template <class Owner>
void read_options(named_list<halofmm_value>& list, const std::vector<physics::option<Owner>>& offered,
                  Owner& owner, std::string_view taker) {
    for (const physics::option<Owner>& option : offered) {
        const std::vector<halofmm_value> given = list.all_named(option.name);
        if (given.empty() && option.given == physics::presence::required)
            refuse(taker, " needs the option ", option.name);
        if (!given.empty()) option.field.update(owner, [&](auto& field) { convert_all(given, field); });
    }
}

}  // namespace

settings read_settings(const char* kernel_name, std::int64_t count, const halofmm_value* values) {
    settings chosen;
    choose(not_null(kernel_name, "the kernel's name"), "kernel", chosen.what);
    const std::string taker = "the " + std::string(kernel_name) + " kernel";
    named_list<halofmm_value> list(count, values, "option");
    read_options(list, physics::describe(chosen.what).options, chosen.what, taker);
    read_options(list, physics::solver_options(), chosen.how, taker);
    list.refuse_others(taker);
    return chosen;
}

}  // namespace halofmm::c
