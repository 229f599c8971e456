#include "mpi/halo/essential_tree.hpp"

#include <numeric>
#include <optional>
#include <stdexcept>

#include <boost/serialization/binary_object.hpp>

#include "mpi/comm/messages.hpp"

namespace halofmm::mpi {
namespace {

using tree::node_id;

struct question {
    enum class about : std::uint8_t {
        children,  ///< of the private node `id`
        octant,    ///< the child of a shared node that fills `place`
        itself,    ///< node `id` once more, for other images of it
    };

    about wanted = about::children;
    node_id id = 0;
    tree::octant place;
    bool looks_ahead = true;  ///< wants the children of those nodes too

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& wanted& id& place.first& place.level& looks_ahead;
    }
};

/// A node as its holder has it.
struct description {
    tree::node node;
    node_id id = 0;
    tree::width_range widths{};
    tree::filling fill{};

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& boost::serialization::make_binary_object(this, offsetof(description, fill) + sizeof fill);
    }
};

/// The nodes that were asked for. Their children follow, parent by parent, since opening one node often leads
/// to opening the next.
struct answer {
    std::vector<description> nodes;
    std::vector<description> children;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& nodes& children;
    }
};

/// Has either questions or the answers to them.
struct letter {
    std::vector<question> questions;
    std::vector<answer> answers;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& questions& answers;
    }
};

/// The child of a shared node, if this rank has one there that holds any source.
std::optional<node_id> node_in(const tree::octree& sources, tree::octant place) {
    node_id id = 0;
    for (int level = 1; level <= place.level; ++level) {
        const auto children =
            std::span(sources.nodes).subspan(sources.nodes[id].first_child, sources.nodes[id].child_count);
        const auto child =
            std::ranges::find(children, place.digit(level), [](const tree::node& any) { return any.digit; });
        if (child == children.end()) return {};
        id = static_cast<node_id>(&*child - sources.nodes.data());
    }
    return sources.nodes[id].population > 0 ? std::optional(id) : std::nullopt;
}

description describe(const tree::octree& sources, node_id id) {
    if (sources.widths.empty()) return {sources.nodes[id], id};
    return {sources.nodes[id], id, sources.widths[id], sources.fillings[id]};
}

answer reply_to(const question& asked, const tree::octree& sources) {
    answer found;
    const auto add_children = [&](node_id parent, std::vector<description>& to) {
        for (const node_id child : sources.nodes[parent].children()) to.push_back(describe(sources, child));
    };
    if (asked.wanted == question::about::children) {
        add_children(asked.id, found.nodes);
    } else if (asked.wanted == question::about::itself) {
        found.nodes.push_back(describe(sources, asked.id));
    } else if (const auto id = node_in(sources, asked.place)) {
        found.nodes.push_back(describe(sources, *id));
    }
    for (const description& parent : found.nodes) {
        if (asked.looks_ahead && !parent.node.shared) add_children(parent.id, found.children);
    }
    return found;
}

}  // namespace

/// The asking side of one search.
class known_sources::explorer {
public:
    explicit explorer(known_sources& known)
        : self_(known.env_.comm.rank()), known_(known), essential_(known.essential) {}

    void add_images(std::span<const tree::image_block> images) {
        for (const tree::image_block& block : images)
            essential_.roots.push_back(adopt({self_, 0, block}, describe(known_.sources_, 0), {}));
    }

    /// The questions whose answers open the sources of these pairs.
    std::map<int, std::vector<question>> ask(std::span<const tree::node_pair> blocked) {
        std::map<int, std::vector<question>> questions;
        for (const auto [target, closed] : blocked) {
            if (!pending_.contains(closed)) ask_about(closed, questions);
        }
        return questions;
    }

    void learn(const std::map<int, std::vector<answer>>& answers) {
        for (const auto& [closed, tickets] : pending_) {
            std::vector<node_id> children;
            for (const auto& [rank, index, place, images] : tickets)
                adopt_all(answers.at(rank)[index], {rank, 0, images}, place, children);
            essential_.open(closed, children);
        }
        pending_.clear();
    }

private:
    struct ticket {
        int rank;
        std::size_t index;  ///< among the questions for that rank
        tree::octant place;
        tree::image_block images;
    };

    void ask_about(node_id closed, std::map<int, std::vector<question>>& questions) {
        using about = question::about;
        const home where = essential_.is_local(closed) ? home{self_, closed, {}} : known_.home_of(closed);
        const tree::octant place = essential_[closed].shared ? known_.places_.at(closed) : tree::octant{};
        const auto put = [&](int rank, about wanted, tree::octant at, const tree::image_block& images) {
            pending_[closed].push_back({rank, questions[rank].size(), at, images});
            questions[rank].push_back({wanted, where.id, at, images.level == 0});
        };
        if (where.splits) {
            const auto [middle, level] = where.images;
            for (const double side : {-1, 0, 1}) {
                const tree::point step = tree::scaled(known_.space_.step_within(level), side);
                put(where.rank, about::itself, place, {tree::shifted(middle, step), level - 1});
            }
        } else if (essential_[closed].shared) {
            for (int digit = 0; digit < 8; ++digit)
                put(holder_of(place.child(digit)), about::octant, place.child(digit), where.images);
        } else {
            put(where.rank, about::children, {}, where.images);
        }
    }

    [[nodiscard]] int holder_of(tree::octant place) const {
        const auto holders = known_.owners_.holders(place);
        return std::ranges::binary_search(holders, self_) ? self_ : holders[self_ % holders.size()];
    }

    /// Appends the nodes that were asked for to `ids`.
    void adopt_all(const answer& given, const home& from, tree::octant place, std::vector<node_id>& ids) {
        auto next = given.children.begin();
        for (const description& parent : given.nodes) {
            const node_id id = ids.emplace_back(adopt({from.rank, parent.id, from.images}, parent, place));
            if (given.children.empty() || parent.node.shared || essential_.is_local(id)) continue;
            std::array<node_id, 8> children{};
            for (node_id& child : std::span(children).first(parent.node.child_count))
                child = adopt({from.rank, next->id, from.images}, *next, {}), ++next;
            essential_.open(id, std::span(children).first(parent.node.child_count));
        }
    }

    /// Its particles and its children are not here yet.
    node_id adopt(home where, const description& given, tree::octant place) {
        const auto [shift, level] = where.images;
        if (where.rank == self_ && shift == tree::point{}) return where.id;
        tree::node child = given.node;
        child.centre = tree::shifted(child.centre, shift);
        child.begin = child.end = child.child_count = 0;
        const node_id id = essential_.add({child, given.widths, given.fill});
        if (child.shared) known_.places_[id] = place;
        if (level > 0) {
            essential_.repeat(id, level, known_.space_);
            where.splits =
                child.leaf || 3 * std::ranges::max(known_.space_.step_within(level)) > 2 * child.radius;
        }
        known_.homes_.push_back(where);
        return id;
    }

    int self_;
    known_sources& known_;
    tree::essential_tree& essential_;
    std::map<node_id, std::vector<ticket>> pending_;
};

known_sources::known_sources(runtime& env, const partition& owners, const tree::octree& sources,
                             const tree::periodic_box& space, std::span<const tree::image_block> images)
    : essential(sources), env_(env), owners_(owners), sources_(sources), space_(space) {
    for (const tree::shared_node& shared : sources.shared) places_[shared.id] = shared.place;
    if (essential.size() > 0 && essential[0].population > 0) explorer(*this).add_images(images);
}

/// After the first search, lists seldom need a node that is not known, so they are tried without one.
tree::interaction_lists known_sources::lists_for(const tree::octree& targets,
                                                 const tree::acceptance_criterion& rule,
                                                 const tree::interaction_lists* earlier) {
    tree::interaction_lists lists;
    const auto list = [&] {
        lists = earlier != nullptr ? tree::relist(targets, essential, rule, *earlier, env_.pool)
                                   : tree::traverse(targets, essential, rule, env_.pool);
    };
    const bool is_first = !std::exchange(has_explored_, true);
    env_.locally(phase::lists, [&] {
        if (!is_first) return list();
        if (!tree::have_particles(targets, essential)) return;
        for (const node_id root : essential.roots) lists.blocked.push_back({0, root});
    });
    const bool is_blocked = is_first || !lists.blocked.empty();
    if (!is_first && !env_.comm.any(is_blocked)) return lists;
    explore(targets, rule, std::exchange(lists.blocked, {}));
    env_.locally(phase::lists, [&] {
        if (is_blocked) list();
        if (!lists.blocked.empty()) throw std::logic_error("the locally essential tree lacks a node");
    });
    return lists;
}

void known_sources::explore(const tree::octree& targets, const tree::acceptance_criterion& rule,
                            std::vector<tree::node_pair> pairs) {
    const auto watch = env_.time(phase::halo_setup);
    explorer search(*this);
    correspondence mail(env_.comm);
    std::map<int, std::vector<answer>> answers;
    const auto read = [&](int sender, std::string bytes) {
        auto got = from_letter<letter>(std::move(bytes));
        if (got.questions.empty()) return answers[sender].swap(got.answers);
        for (const question& asked : std::exchange(got.questions, {})) {
            const answer& given = got.answers.emplace_back(reply_to(asked, sources_));
            for (const auto* nodes : {&given.nodes, &given.children})
                std::ranges::transform(*nodes, std::back_inserter(loans_[sender]), &description::id);
        }
        mail.send(sender, to_letter(got));
    };
    // Each rank goes through its rounds at its own pace, and answers the others while it waits.
    env_.comm.locally([&] {
        while (!(pairs = tree::blocked_pairs(targets, essential, rule, pairs, env_.pool)).empty()) {
            auto questions = search.ask(pairs);
            for (auto& [rank, list] : questions) mail.send(rank, to_letter(letter{std::move(list), {}}));
            while (answers.size() < questions.size()) mail.receive(read);
            search.learn(std::exchange(answers, {}));
        }
        mail.finish(read);
        lay_route();
    });
}

/// Both sides sort by rank and by the lender's id. Of its own nodes, a rank borrows only the images.
void known_sources::lay_route() {
    const int self = env_.comm.rank();
    borrowed_.resize(homes_.size());
    std::iota(borrowed_.begin(), borrowed_.end(), sources_.nodes.size());
    std::ranges::stable_sort(borrowed_, {}, [&](node_id id) {
        return std::pair{home_of(id).rank, home_of(id).id};
    });
    route_ = {};
    lent_.clear();
    loans_.erase(self);
    for (const node_id id : borrowed_) {
        add_share(route_.receives, home_of(id).rank, 1);
        if (home_of(id).rank == self) loans_[self].push_back(home_of(id).id);
    }
    for (auto& [rank, ids] : loans_) {
        std::ranges::sort(ids);
        lent_.insert(lent_.end(), ids.begin(), ids.end());
        add_share(route_.sends, rank, ids.size());
    }
}

void known_sources::refresh() {
    buffer<tree::node_sphere> outgoing;
    buffer<tree::node_sphere> incoming;
    env_.locally(phase::halo_setup, [&] {
        outgoing.resize(lent_.size());
        incoming.resize(borrowed_.size());
        for_each_index(lent_.size(), env_.pool,
                       [&](std::size_t i) { outgoing[i] = tree::sphere_of(sources_, lent_[i]); });
    });
    const auto watch = env_.time(phase::halo_setup);
    exchange(env_.comm, route_, outgoing.data(), incoming.data());
    for_each_index(sources_.nodes.size(), env_.pool,
                   [&](node_id id) { essential.set_sphere(id, tree::sphere_of(sources_, id)); });
    for_each_index(borrowed_.size(), env_.pool, [&](std::size_t i) {
        incoming[i].centre = tree::shifted(incoming[i].centre, home_of(borrowed_[i]).images.shift);
        essential.set_sphere(borrowed_[i], incoming[i]);
    });
    for (const node_id id : borrowed_) {
        if (essential[id].repeated) essential.repeat(id, home_of(id).images.level, space_);
    }
}

}  // namespace halofmm::mpi
