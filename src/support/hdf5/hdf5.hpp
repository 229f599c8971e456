// The part of HDF5 that halofmm uses, with ownership and exceptions.
//
// No call prints or communicates, and the host's HDF5 error handler is left as it was. A failure throws
// halofmm::error with the file's name and HDF5's reason. Use it from one thread at a time.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace halofmm::hdf5 {

enum class number_type { float32, float64, int32, int64, uint32, uint64 };

template <class T>
constexpr number_type number_type_of() {
    static_assert(std::is_arithmetic_v<T> && (sizeof(T) == 4 || sizeof(T) == 8));
    constexpr bool wide = sizeof(T) == 8;
    if (std::floating_point<T>) return wide ? number_type::float64 : number_type::float32;
    if (std::signed_integral<T>) return wide ? number_type::int64 : number_type::int32;
    return wide ? number_type::uint64 : number_type::uint32;
}

template <class Values>
concept numbers = std::ranges::contiguous_range<Values> && !std::convertible_to<Values, std::string>;

/// The slowest index first. A dataset's rows are its first index. None for a single number.
using extents = std::vector<std::int64_t>;

/// Owns an HDF5 identifier of any kind.
class handle {
public:
    explicit handle(std::int64_t id = -1) noexcept : id_(id) {}
    handle(handle&& other) noexcept : id_(other.release()) {}
    handle& operator=(handle&& other) noexcept {
        std::swap(id_, other.id_);
        return *this;
    }
    ~handle();

    [[nodiscard]] std::int64_t get() const noexcept { return id_; }
    std::int64_t release() noexcept { return std::exchange(id_, -1); }

private:
    std::int64_t id_;
};

/// What has attributes: a file, a group or a dataset. Numbers are converted from whichever type is stored.
class object {
public:
    object(handle id, std::string where) : id_(std::move(id)), where_(std::move(where)) {}

    [[nodiscard]] bool has_attribute(const std::string& name) const;
    [[nodiscard]] std::vector<std::string> attribute_names() const;

    template <class T>
    [[nodiscard]] std::vector<T> attributes(const std::string& name) const {
        std::vector<T> values(attribute_size(name));
        read_attribute(name, number_type_of<T>(), values.data(), values.size());
        return values;
    }

    /// Of one number, or of an array of one.
    template <class T>
    [[nodiscard]] T attribute(const std::string& name) const {
        T value{};
        read_attribute(name, number_type_of<T>(), &value, 1);
        return value;
    }

    [[nodiscard]] bool attribute_is_text(const std::string& name) const;
    [[nodiscard]] std::string text_attribute(const std::string& name) const;

    template <class T>
    requires std::is_arithmetic_v<T>
    void set_attribute(const std::string& name, T value) const {
        write_attribute(name, number_type_of<T>(), {}, &value);
    }

    template <numbers Values>
    void set_attribute(const std::string& name, const Values& values) const {
        write_attribute(name, number_type_of<std::ranges::range_value_t<Values>>(), {std::ssize(values)},
                        std::data(values));
    }

    void set_attribute(const std::string& name, const std::string& text) const;

    /// As messages name it: the file, then the path within it.
    [[nodiscard]] const std::string& where() const noexcept { return where_; }

protected:
    [[nodiscard]] std::int64_t id() const noexcept { return id_.get(); }
    std::int64_t release() noexcept { return id_.release(); }

private:
    [[nodiscard]] std::size_t attribute_size(const std::string& name) const;
    void read_attribute(const std::string& name, number_type type, void* values, std::size_t count) const;
    void write_attribute(const std::string& name, number_type type, const extents& shape,
                         const void* values) const;

    handle id_;
    std::string where_;
};

class dataset : public object {
public:
    using object::object;

    [[nodiscard]] extents shape() const;

    /// Throws unless every element is stored. HDF5 itself reads zeros where nothing was written or where a
    /// virtual dataset's source is gone, so call this and check_sources before trusting a foreign file.
    void check_stored() const;

    /// Throws unless the files are there that hold the rows [first_row, end_row) of a virtual dataset. It
    /// opens no others, of which there may be one for each rank of the run that wrote them.
    void check_sources(std::int64_t first_row, std::int64_t end_row) const;

    /// Fills `values` with whole rows from `first_row` on.
    template <numbers Values>
    void read(Values&& values, std::int64_t first_row = 0) const {
        read_rows(first_row, number_type_of<std::ranges::range_value_t<Values>>(), std::data(values),
                  std::ssize(values));
    }

    template <numbers Values>
    void write(const Values& values, std::int64_t first_row = 0) const {
        write_rows(first_row, number_type_of<std::ranges::range_value_t<Values>>(), std::data(values),
                   std::ssize(values));
    }

    /// Where the elements of a new dataset lie in the file, in C order and this machine's byte order. Other
    /// processes may write them there once the file is closed.
    [[nodiscard]] std::int64_t offset_in_file() const;

private:
    struct row_selection {
        handle in_memory;
        handle in_file;
    };
    [[nodiscard]] row_selection select_rows(std::int64_t first_row, std::int64_t elements) const;
    void read_rows(std::int64_t first_row, number_type type, void* values, std::int64_t count) const;
    void write_rows(std::int64_t first_row, number_type type, const void* values, std::int64_t count) const;
};

/// A path may have several parts, as in "PartType1/Masses". Groups on the way are made as needed.
class group : public object {
public:
    using object::object;

    [[nodiscard]] bool has(const std::string& path) const;

    /// In alphabetical order.
    [[nodiscard]] std::vector<std::string> dataset_names() const;

    [[nodiscard]] group open_group(const std::string& path) const;
    [[nodiscard]] dataset open_dataset(const std::string& path) const;

    group create_group(const std::string& path) const;

    /// Contiguous, and undefined until it is written.
    dataset create_dataset(const std::string& path, number_type type, const extents& shape) const;
};

/// Files are opened without locks, which many cluster file systems lack. So write a file under another name
/// and rename it.
class file : public group {
public:
    using group::group;

    /// For reading.
    static file open(const std::string& path);

    /// Empties the file if it exists. Messages call it `shown`, if that is given.
    static file create(const std::string& path, const std::string& shown = "");

    /// Throws if the file could not be completed, which the destructor cannot tell. Its groups and datasets
    /// must be gone by now.
    void close();
};

}  // namespace halofmm::hdf5
