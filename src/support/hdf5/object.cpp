#include <memory>
#include <new>

#include "src/support/hdf5/calls.hpp"

namespace halofmm::hdf5 {
namespace {

std::string attribute_task(const object& owner, const std::string& name, const char* verb) {
    return owner.where() + ": the attribute " + name + " cannot be " + verb;
}

handle open_attribute(const checked_calls& check, hid_t owner, const std::string& name) {
    if (check(H5Aexists(owner, name.c_str())) == 0) check.fail("it is absent");
    return check.own(H5Aopen(owner, name.c_str(), H5P_DEFAULT));
}

std::size_t elements_in(const checked_calls& check, const handle& attribute) {
    return check(H5Sget_simple_extent_npoints(check.own(H5Aget_space(attribute.get())).get()));
}

void replace_attribute(const checked_calls& check, hid_t owner, const std::string& name, hid_t type,
                       const extents& shape, const void* values) {
    if (check(H5Aexists(owner, name.c_str())) > 0) check(H5Adelete(owner, name.c_str()));
    const handle space = check.space_of(shape);
    const handle attribute =
        check.own(H5Acreate2(owner, name.c_str(), type, space.get(), H5P_DEFAULT, H5P_DEFAULT));
    if (elements_in(check, attribute) > 0) check(H5Awrite(attribute.get(), type, values));
}

}  // namespace

handle::~handle() {
    if (id_ < 0) return;
    const checked_calls quiet;
    H5Idec_ref(id_);
}

bool object::has_attribute(const std::string& name) const {
    const checked_calls check(attribute_task(*this, name, "read"));
    return check(H5Aexists(id(), name.c_str())) > 0;
}

std::vector<std::string> object::attribute_names() const {
    const checked_calls check(where() + ": its attributes cannot be listed");
    std::vector<std::string> names;
    const auto keep = [](hid_t /*owner*/, const char* name, const H5A_info_t* /*info*/, void* list) noexcept {
        try {
            static_cast<std::vector<std::string>*>(list)->emplace_back(name);
            return 0;
        } catch (const std::bad_alloc&) {
            return -1;
        }
    };
    check(H5Aiterate2(id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &names));
    return names;
}

std::size_t object::attribute_size(const std::string& name) const {
    constexpr std::size_t most_elements = 1 << 20;
    const checked_calls check(attribute_task(*this, name, "read"));
    const std::size_t size = elements_in(check, open_attribute(check, id(), name));
    if (size > most_elements) check.fail("it claims " + std::to_string(size) + " elements");
    return size;
}

void object::read_attribute(const std::string& name, number_type type, void* values,
                            std::size_t count) const {
    const checked_calls check(attribute_task(*this, name, "read"));
    const handle attribute = open_attribute(check, id(), name);
    if (const std::size_t size = elements_in(check, attribute); size != count)
        check.fail("it has " + std::to_string(size) + " elements, not " + std::to_string(count));
    if (count > 0) check(H5Aread(attribute.get(), native_type(type), values));
}

bool object::attribute_is_text(const std::string& name) const {
    const checked_calls check(attribute_task(*this, name, "read"));
    const handle type = check.own(H5Aget_type(open_attribute(check, id(), name).get()));
    return H5Tget_class(type.get()) == H5T_STRING;
}

std::string object::text_attribute(const std::string& name) const {
    const checked_calls check(attribute_task(*this, name, "read"));
    const handle attribute = open_attribute(check, id(), name);
    const handle type = check.own(H5Aget_type(attribute.get()));
    if (H5Tget_class(type.get()) != H5T_STRING || elements_in(check, attribute) != 1)
        check.fail("it is not one string");

    if (check(H5Tis_variable_str(type.get())) > 0) {
        char* text = nullptr;
        check(H5Aread(attribute.get(), type.get(), static_cast<void*>(&text)));
        const std::unique_ptr<char, herr_t (*)(void*)> owner(text, H5free_memory);
        return text == nullptr ? "" : text;
    }
    std::string text(H5Tget_size(type.get()), '\0');
    check(H5Aread(attribute.get(), type.get(), text.data()));
    return text.substr(0, text.find('\0'));
}

void object::write_attribute(const std::string& name, number_type type, const extents& shape,
                             const void* values) const {
    const checked_calls check(attribute_task(*this, name, "written"));
    replace_attribute(check, id(), name, native_type(type), shape, values);
}

// Of variable length, which h5py reads as str and which has no limit of 64 KiB.
void object::set_attribute(const std::string& name, const std::string& text) const {
    const checked_calls check(attribute_task(*this, name, "written"));
    const handle type = check.own(H5Tcopy(H5T_C_S1));
    check(H5Tset_size(type.get(), H5T_VARIABLE));
    check(H5Tset_cset(type.get(), H5T_CSET_UTF8));
    const char* const start = text.c_str();
    replace_attribute(check, id(), name, type.get(), {}, static_cast<const void*>(&start));
}

}  // namespace halofmm::hdf5
