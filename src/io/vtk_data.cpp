#include "src/io/vtk_data.hpp"

#include <zlib.h>

#include <algorithm>
#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>
#include <limits>

#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

[[noreturn]] void refuse_array(const vtk_source& source,
                               const std::string& fault = "is cut short or damaged") {
    source.file.refuse("its array " + excerpt(source.array.name) + ' ' + fault);
}

[[noreturn]] void refuse_length(const vtk_source& source) {
    refuse_array(source, "does not hold " + counted(static_cast<std::int64_t>(source.array.width), "number") +
                             " for each of " + counted(source.points, "point"));
}

/// An array's bytes, raw or in base64, at any offset.
class encoded_bytes {
public:
    explicit encoded_bytes(const vtk_source& source)
        : source_(source),
          start_(source.array.bytes.begin),
          base64_(source.array.encoding == vtk_encoding::base64) {}

    /// At most.
    [[nodiscard]] std::int64_t size() const {
        const std::int64_t stored = source_.array.bytes.end - start_;
        return (base64_ ? stored / 4 * 3 : stored) - skipped_;
    }

    [[nodiscard]] std::string read(std::int64_t offset, std::int64_t count) const {
        if (count > size() - offset) refuse_array(source_);
        offset += skipped_;
        if (!base64_) return source_.file.bytes_at(start_ + offset, count);

        namespace iterators = boost::archive::iterators;
        using decoder = iterators::transform_width<iterators::binary_from_base64<const char*>, 8, 6>;
        const std::string text =
            source_.file.bytes_at(start_ + offset / 3 * 4, ((offset + count + 2) / 3 - offset / 3) * 4);
        // Padding would be decoded as zeros.
        const auto digits = static_cast<std::int64_t>(std::min(text.find('='), text.size()));
        if (digits * 6 / 8 < offset % 3 + count) refuse_array(source_);
        try {
            return std::string(decoder(text.data()), decoder(text.data() + text.size()))
                .substr(offset % 3, count);
        } catch (const iterators::dataflow_exception&) {
            refuse_array(source_);
        }
    }

    /// Some writers encode the sizes apart from the data that follow them, which padding shows.
    void skip(std::int64_t count) {
        skipped_ += count;
        const std::int64_t end = start_ + (skipped_ + 2) / 3 * 4;
        if (!base64_ || source_.file.bytes_at(end - 1, 1) != "=") return;
        start_ = end;
        skipped_ = 0;
    }

private:
    const vtk_source& source_;
    std::int64_t start_;
    bool base64_;
    std::int64_t skipped_ = 0;
};

/// The bytes of an array's numbers. They follow their size or, if they are compressed in blocks, the number
/// of blocks, the full size of each and of the last, and the compressed size of each.
class binary_array {
public:
    explicit binary_array(const vtk_source& source) : source_(source), stored_(source) {
        const std::int64_t row = static_cast<std::int64_t>(source.array.width) * source.array.format.size;
        if (source.points / best_deflation > stored_.size() / row) refuse_array(source);
        size_ = source.points * row;
        if (source.description.compressed) {
            find_blocks();
            return;
        }
        if (sizes(1)[0] != size_) refuse_length(source);
        stored_.skip(source.description.sizes.size);
        if (size_ > stored_.size()) refuse_array(source);
    }

    void read(std::int64_t offset, std::span<char> bytes) {
        if (!source_.description.compressed) {
            std::ranges::copy(stored_.read(offset, std::ssize(bytes)), bytes.begin());
            return;
        }
        while (!bytes.empty()) {
            unpack(offset / block_size_);
            const std::size_t count = block_.copy(bytes.data(), bytes.size(), offset % block_size_);
            offset += static_cast<std::int64_t>(count);
            bytes = bytes.subspan(count);
        }
    }

private:
    [[nodiscard]] std::vector<std::int64_t> sizes(std::int64_t count) const {
        const number_format& format = source_.description.sizes;
        const std::string bytes = stored_.read(0, count * format.size);
        std::vector<std::int64_t> found(count);
        for (std::int64_t i = 0; i < count; ++i)
            found[i] = static_cast<std::int64_t>(std::min(format.value(&bytes[i * format.size]), 0x1p53));
        return found;
    }

    void find_blocks() {
        const std::vector<std::int64_t> head = sizes(3);
        const std::int64_t blocks = head[0];
        block_size_ = head[1];
        if (block_size_ == 0 || blocks != (size_ + block_size_ - 1) / block_size_ ||
            size_of_block(blocks - 1) != (head[2] == 0 ? block_size_ : head[2]))
            refuse_length(source_);
        const std::vector<std::int64_t> all = sizes(3 + blocks);
        stored_.skip((3 + blocks) * source_.description.sizes.size);
        for (std::int64_t block = 0; block < blocks; ++block) {
            starts_.push_back(starts_.back() + all[3 + block]);
            if (starts_.back() > stored_.size() || size_of_block(block) / best_deflation > all[3 + block])
                refuse_array(source_);
        }
    }

    [[nodiscard]] std::int64_t size_of_block(std::int64_t block) const {
        return std::min(block_size_, size_ - block * block_size_);
    }

    void unpack(std::int64_t block) {
        if (std::exchange(unpacked_, block) == block) return;
        const std::string packed = stored_.read(starts_[block], starts_[block + 1] - starts_[block]);
        block_.resize(size_of_block(block));
        uLongf size = block_.size();
        const int status = ::uncompress(reinterpret_cast<Bytef*>(block_.data()), &size,
                                        reinterpret_cast<const Bytef*>(packed.data()), packed.size());
        if (status != Z_OK || size != block_.size()) refuse_array(source_);
    }

    const vtk_source& source_;
    encoded_bytes stored_;
    std::int64_t size_ = 0;
    std::int64_t block_size_ = 0;
    std::vector<std::int64_t> starts_{0};  // of the compressed blocks, and their end
    std::int64_t unpacked_ = -1;
    std::string block_;
};

/// The words of an array that is text.
class ascii_array {
public:
    explicit ascii_array(const vtk_source& source) : source_(source), rest_(source.array.bytes) {}

    /// Empty at the end.
    const std::string& next() {
        constexpr std::size_t longest = 200;
        word_.clear();
        while (at_ < buffer_.size() || fetch()) {
            const char next = buffer_[at_++];
            const bool space = next == ' ' || (next >= '\t' && next <= '\r');
            if (space && !word_.empty()) break;
            if (!space) word_ += next;
            if (word_.size() > longest) refuse_array(source_);
        }
        return word_;
    }

private:
    bool fetch() {
        constexpr std::int64_t piece = 1 << 16;
        buffer_ = source_.file.bytes_at(rest_.begin, std::min(piece, rest_.end - rest_.begin));
        rest_.begin += std::ssize(buffer_);
        at_ = 0;
        return !buffer_.empty();
    }

    const vtk_source& source_;
    range rest_;
    std::string buffer_;
    std::size_t at_ = 0;
    std::string word_;
};

/// The digits of a Float32 stand for the nearest float, so that text and binary files give the same.
double number_in_array(const vtk_source& source, const std::string& word) {
    if (word.empty()) refuse_length(source);
    const auto number = word.find(',') == std::string::npos ? parse_number(word) : std::nullopt;
    if (!number) refuse_array(source, "holds " + excerpt(word) + ", which is not a number");
    const bool single = !source.array.format.whole && source.array.format.size == 4;
    return single && std::abs(*number) <= std::numeric_limits<float>::max() ? static_cast<float>(*number)
                                                                            : *number;
}

void read_ascii_array(const vtk_source& source, range points, std::span<const component_use> uses,
                      table& share, std::size_t row) {
    ascii_array words(source);
    std::vector<double> values(source.array.width);
    for (std::int64_t skipped = 0; skipped < points.begin * std::ssize(values); ++skipped) words.next();
    for (std::int64_t point = points.begin; point < points.end; ++point, ++row) {
        for (double& value : values) value = number_in_array(source, words.next());
        for (const auto [component, column] : uses)
            share.values[row * share.width() + column] = values[component];
    }
    if (points.end == source.points && !words.next().empty()) refuse_length(source);
}

}  // namespace

void check_vtk_array(const vtk_source& source) {
    const vtk_array& array = source.array;
    if (array.encoding != vtk_encoding::ascii) {
        const binary_array checked(source);
    } else if ((array.bytes.end - array.bytes.begin + 1) / 2 / static_cast<std::int64_t>(array.width) <
               source.points) {
        refuse_length(source);
    }
}

void read_vtk_array(const vtk_source& source, range points, std::span<const component_use> uses, table& share,
                    std::size_t first_row) {
    if (source.array.encoding == vtk_encoding::ascii)
        return read_ascii_array(source, points, uses, share, first_row);
    const number_format& format = source.array.format;
    std::vector<record_field> fields;
    for (const auto [component, column] : uses)
        fields.push_back({static_cast<std::int64_t>(component) * format.size, format, column});
    binary_array numbers(source);
    read_records([&](std::int64_t offset, std::span<char> bytes) { numbers.read(offset, bytes); },
                 static_cast<std::int64_t>(source.array.width) * format.size, points, fields, share,
                 first_row);
}

}  // namespace halofmm::io
