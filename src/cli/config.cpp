#include "src/cli/config.hpp"

#include <algorithm>
#include <fstream>
#include <set>

#include <nlohmann/json.hpp>

#include <halofmm/errors.hpp>

#include "src/cli/nearest_name.hpp"
#include "src/io/collective.hpp"
#include "src/io/descriptor.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

using config_json = nlohmann::ordered_json;

constexpr int config_version = 1;
constexpr const char* config_version_key = "format-version";
constexpr std::size_t largest_config = 1 << 20;

/// A stream, so that the file may be a pipe.
std::string config_text(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    std::string text(largest_config + 1, '\0');
    file.read(text.data(), std::ssize(text));
    if (!file.is_open() || file.bad()) throw input_error("cannot be read (" + io::system_reason() + ")");
    text.resize(file.gcount());
    if (text.size() > largest_config)
        throw input_error("is longer than 1 MiB, too long for a list of options");
    return text;
}

/// Reports spell leaf-size as leaf_size, so both will do.
std::string option_name(std::string key) {
    std::ranges::replace(key, '_', '-');
    return key;
}

config_json parse_config(const std::string& text) {
    std::set<std::string> seen;
    const auto watch = [&](int depth, config_json::parse_event_t event, const config_json& item) {
        if (depth > 2) throw input_error("nests its values; each must be a number, a word or a list of them");
        if (depth == 1 && event == config_json::parse_event_t::key && !seen.insert(option_name(item)).second)
            throw input_error("has the key " + io::excerpt(item.get<std::string>()) + " twice");
        return true;
    };
    try {
        return config_json::parse(text, watch, /*allow_exceptions=*/true, /*ignore_comments=*/true);
    } catch (const config_json::exception& fault) {
        const std::string message = fault.what();
        throw input_error("is not JSON:" + message.substr(message.find(']') + 1, 300));
    }
}

std::string value_text(const std::string& key, const config_json& value) {
    io::names words;
    for (const auto& item : value.is_array() ? value : config_json::array({value})) {
        if (item.is_structured() || item.is_null())
            throw input_error(io::excerpt(key) + " must be a number, a word, true, false or a list");
        words.push_back(item.is_string() ? item.get<std::string>() : item.dump());
    }
    return io::joined(words, ",");
}

/// Before the other keys, which a later version may well have added.
void check_config_version(const config_json& config) {
    for (const auto& entry : config.items()) {
        if (option_name(entry.key()) != config_version_key || entry.value() == config_version) continue;
        throw input_error("has format version " + io::excerpt(entry.value().dump()) +
                          ", but this halofmm reads version " + std::to_string(config_version));
    }
}

std::vector<config_entry> config_entries(const config_json& config, io::names known) {
    if (!config.is_object()) throw input_error(R"(must hold one object, such as {"tol": 1e-9})");
    check_config_version(config);
    known.emplace_back(config_version_key);
    std::vector<config_entry> entries;
    for (const auto& entry : config.items()) {
        const std::string option = option_name(entry.key());
        if (std::ranges::count(known, option) == 0) {
            throw input_error("this command has no option " + io::excerpt(entry.key()) +
                              nearest_name_hint(option, known));
        }
        if (option != config_version_key) entries.push_back({option, value_text(entry.key(), entry.value())});
    }
    return entries;
}

}  // namespace

std::vector<config_entry> read_config(MPI_Comm comm, const std::string& path, const io::names& known) {
    try {
        std::string text;
        io::together(comm, [&] {
            if (io::rank_in(comm) == 0) text = config_text(path);
        });
        io::broadcast(comm, 0, text);
        return config_entries(parse_config(text), known);
    } catch (const input_error& fault) {
        throw input_error(path + ": " + fault.what());
    }
}

}  // namespace halofmm::cli
