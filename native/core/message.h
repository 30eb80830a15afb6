// Named values that go into and come out of a model. Every read is checked, so no input can crash one, and is
// noted, so that a misspelt name cannot pass for an absent one.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace firebreak {

using Reals = std::vector<double>;
using Ints = std::vector<int>;

template <typename List>
int count(const List& list) {
  return static_cast<int>(list.size());
}

class InputError : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Message {
 public:
  // One nested message, as opposed to a list of them.
  struct Child {
    std::vector<Message> one;
  };
  using Value = std::variant<double, std::string, Reals, Ints, Child, std::vector<Message>>;
  struct Entry {
    Value value;
    mutable bool read = false;
  };
  static constexpr int anySize = -1;

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
  // Finite.
  [[nodiscard]] double number(const std::string& name) const;
  // May be infinite.
  [[nodiscard]] double limit(const std::string& name) const;
  // From low to high, both included.
  [[nodiscard]] int integer(const std::string& name, int low, int high) const;
  [[nodiscard]] bool flag(const std::string& name) const { return number(name) != 0; }
  // The position of the text among `choices`.
  [[nodiscard]] int choice(const std::string& name, std::initializer_list<std::string_view> choices) const;
  [[nodiscard]] const std::string& text(const std::string& name) const;
  [[nodiscard]] const Reals& reals(const std::string& name, int size = anySize) const;
  [[nodiscard]] const Reals& limits(const std::string& name, int size = anySize) const;
  // Even NaN.
  [[nodiscard]] const Reals& anyReals(const std::string& name) const;
  // Each from low up to, but not including, end.
  [[nodiscard]] const Ints& indices(const std::string& name, int size, int end, int low = 0) const;
  // Where each of `items` runs of entries starts, and one more: rising from 0.
  [[nodiscard]] const Ints& starts(const std::string& name, int items = anySize) const;
  [[nodiscard]] const Message& child(const std::string& name) const;
  [[nodiscard]] const std::vector<Message>& children(const std::string& name, int size = anySize) const;
  // Throws if any value, at any depth, has not been read.
  void requireAllRead() const;

  Message& set(const std::string& name, Value value);
  Message& setNumber(const std::string& name, double value) { return set(name, value); }
  Message& setChild(const std::string& name, Message child);
  [[nodiscard]] const std::map<std::string, Entry>& values() const { return values_; }

 private:
  template <typename T>
  const T& get(const std::string& name, const char* type) const;
  std::map<std::string, Entry> values_;
};

}  // namespace firebreak
