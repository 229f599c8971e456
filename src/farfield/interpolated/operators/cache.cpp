#include "src/farfield/interpolated/operators/cache.hpp"

#include <zlib.h>

#include <array>
#include <cmath>
#include <fstream>
#include <mutex>
#include <random>

#include <halofmm/errors.hpp>

#include "src/support/hdf5/hdf5.hpp"

namespace halofmm::farfield {
namespace {

namespace fs = std::filesystem;

constexpr std::int32_t cache_version = 1;
constexpr double rounding_between_machines = 1e-11;

/// Solvers may live on several threads, and HDF5 need not be thread-safe.
std::mutex hdf5_mutex;

using checksum = std::array<char, 4>;

checksum checksum_of(std::istream& in, std::streamoff bytes) {
    std::vector<char> piece(1 << 16);
    uLong crc = 0;
    for (; bytes > 0 && in.read(piece.data(), std::min(bytes, std::ssize(piece))); bytes -= in.gcount())
        crc = crc32(crc, reinterpret_cast<const Bytef*>(piece.data()), static_cast<uInt>(in.gcount()));
    return {static_cast<char>(crc), static_cast<char>(crc >> 8), static_cast<char>(crc >> 16),
            static_cast<char>(crc >> 24)};
}

bool is_intact(const fs::path& file) {
    std::ifstream in(file, std::ios::binary | std::ios::ate);
    checksum stored{};
    const std::streamoff bytes = in.tellg() - std::ssize(stored);
    const checksum found = checksum_of(in.seekg(0), bytes);
    return bytes > 0 && in.read(stored.data(), stored.size()) && stored == found;
}

void append_checksum(const fs::path& file) {
    std::fstream both(file, std::ios::binary | std::ios::in | std::ios::out);
    const checksum sum = checksum_of(both, static_cast<std::streamoff>(fs::file_size(file)));
    if (!both.seekp(0, std::ios::end).write(sum.data(), sum.size()).flush())
        throw error("it could not be completed");
}

/// Returns no tables if they were made for something else.
std::vector<matrix> read_tables(const fs::path& path, const std::string& key) {
    const std::scoped_lock lock(hdf5_mutex);
    const hdf5::file file = hdf5::file::open(path);
    if (file.attribute<std::int32_t>("version") != cache_version || file.text_attribute("key") != key)
        return {};
    std::vector<matrix> tables(file.attribute<std::int32_t>("tables"));
    for (std::size_t i = 0; i < tables.size(); ++i) {
        const hdf5::dataset stored = file.open_dataset(std::to_string(i));
        const hdf5::extents shape = stored.shape();
        tables[i] = matrix(static_cast<int>(shape.at(1)), static_cast<int>(shape.at(0)));
        if (tables[i].size() > 0) stored.read(std::span(tables[i].data(), tables[i].size()));
    }
    return tables;
}

void write_tables(const fs::path& path, const std::string& key, std::span<const matrix> tables) {
    // HDF5 1.10 cannot close a file on a full disk.
    std::uintmax_t bytes = 1 << 16;
    for (const matrix& table : tables) bytes += table.size() * sizeof(double);
    if (fs::space(path.parent_path()).available < bytes) throw error("the disk is full");

    const std::scoped_lock lock(hdf5_mutex);
    hdf5::file file = hdf5::file::create(path);
    file.set_attribute("version", cache_version);
    file.set_attribute("key", key);
    file.set_attribute("tables", static_cast<std::int32_t>(tables.size()));
    for (std::size_t i = 0; i < tables.size(); ++i) {
        const hdf5::dataset stored = file.create_dataset(std::to_string(i), hdf5::number_type::float64,
                                                         {tables[i].columns(), tables[i].rows()});
        if (tables[i].size() > 0) stored.write(std::span(tables[i].data(), tables[i].size()));
    }
    file.close();
}

}  // namespace

job_result cache_entry::load(const matrix& samples) const {
    const auto rejected = [&](const std::string& state) {
        return job_result{{},
                          "the cache entry " + file.string() + " was " + state + ", so it was built again"};
    };
    std::error_code ignored;
    if (!fs::exists(file, ignored)) return {};
    if (!is_intact(file)) return rejected("damaged or unreadable");
    try {
        std::vector<matrix> tables = read_tables(file, key);
        return !tables.empty() && agree(samples, tables[0], rounding_between_machines)
                   ? job_result{std::move(tables)}
                   : rejected("stale");
    } catch (const error&) {
        return rejected("damaged or unreadable");
    }
}

void cache_entry::store(std::span<const matrix> tables) const {
    std::random_device random;
    const fs::path draft = file.string() + ".part-" + std::to_string(random()) + std::to_string(random());
    try {
        fs::create_directories(file.parent_path());
        write_tables(draft, key, tables);
        append_checksum(draft);
        fs::rename(draft, file);
    } catch (const std::runtime_error& failure) {
        std::error_code ignored;
        fs::remove(draft, ignored);
        throw error("the cache entry " + file.string() + " was not written: " + failure.what());
    }
}

}  // namespace halofmm::farfield
