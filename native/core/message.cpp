#include "core/message.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace firebreak {
namespace {

void require(bool holds, const std::string& name, const char* fault) {
  if (!holds) throw InputError("\"" + name + "\" " + fault);
}

template <typename List>
const List& sized(const List& list, const std::string& name, int size) {
  if (size != Message::anySize && count(list) != size) {
    throw InputError("\"" + name + "\" has " + std::to_string(list.size()) + " entries, not " + std::to_string(size));
  }
  return list;
}

}  // namespace

template <typename T>
const T& Message::get(const std::string& name, const char* type) const {
  const auto found = values_.find(name);
  require(found != values_.end(), name, "is missing");
  const T* value = std::get_if<T>(&found->second.value);
  if (value == nullptr) throw InputError("\"" + name + "\" is not " + type);
  found->second.read = true;
  return *value;
}

double Message::limit(const std::string& name) const {
  const double value = get<double>(name, "a number");
  require(!std::isnan(value), name, "is NaN");
  return value;
}

double Message::number(const std::string& name) const {
  const double value = limit(name);
  require(std::isfinite(value), name, "is infinite");
  return value;
}

int Message::integer(const std::string& name, int low, int high) const {
  const double value = number(name);
  require(value >= low && value <= high && value == std::floor(value), name, "is out of range");
  return static_cast<int>(value);
}

const std::string& Message::text(const std::string& name) const { return get<std::string>(name, "text"); }

int Message::choice(const std::string& name, std::initializer_list<std::string_view> choices) const {
  const auto* found = std::find(choices.begin(), choices.end(), text(name));
  require(found != choices.end(), name, "is none of its choices");
  return static_cast<int>(found - choices.begin());
}

const Reals& Message::anyReals(const std::string& name) const { return get<Reals>(name, "a Float64Array"); }

const Reals& Message::limits(const std::string& name, int size) const {
  const Reals& list = sized(get<Reals>(name, "a Float64Array"), name, size);
  require(std::none_of(list.begin(), list.end(), [](double x) { return std::isnan(x); }), name, "holds NaN");
  return list;
}

const Reals& Message::reals(const std::string& name, int size) const {
  const Reals& list = sized(get<Reals>(name, "a Float64Array"), name, size);
  const bool finite = std::all_of(list.begin(), list.end(), [](double x) { return std::isfinite(x); });
  require(finite, name, "holds NaN or an infinite value");
  return list;
}

const Ints& Message::indices(const std::string& name, int size, int end, int low) const {
  const Ints& list = sized(get<Ints>(name, "an Int32Array"), name, size);
  const bool inRange = std::all_of(list.begin(), list.end(), [&](int i) { return i >= low && i < end; });
  require(inRange, name, "holds an index out of range");
  return list;
}

const Ints& Message::starts(const std::string& name, int items) const {
  const Ints& list = sized(get<Ints>(name, "an Int32Array"), name, items == anySize ? anySize : items + 1);
  require(!list.empty() && list.front() == 0 && std::is_sorted(list.begin(), list.end()), name, "does not rise from 0");
  return list;
}

const Message& Message::child(const std::string& name) const { return get<Child>(name, "an object").one.front(); }

const std::vector<Message>& Message::children(const std::string& name, int size) const {
  return sized(get<std::vector<Message>>(name, "a list of objects"), name, size);
}

void Message::requireAllRead() const {
  for (const auto& [name, entry] : values_) {
    require(entry.read, name, "is not a key that this model reads here");
    const auto* child = std::get_if<Child>(&entry.value);
    const auto* list = child != nullptr ? &child->one : std::get_if<std::vector<Message>>(&entry.value);
    if (list == nullptr) continue;
    for (const Message& inner : *list) inner.requireAllRead();
  }
}

Message& Message::set(const std::string& name, Value value) {
  values_.insert_or_assign(name, Entry{std::move(value)});
  return *this;
}

Message& Message::setChild(const std::string& name, Message child) {
  Child holder;
  holder.one.push_back(std::move(child));
  return set(name, std::move(holder));
}

}  // namespace firebreak
