// The overloads through which every function takes any Eigen matrix and any list of labels, and
// deduces its number type. They turn their arguments into views, and call the compiled function.
// Nothing here is part of the interface.
#pragma once

#include <array>
#include <tuple>
#include <type_traits>
#include <utility>

#include "lowdim/core/context.hpp"
#include "lowdim/core/input_views.hpp"

namespace lowdim::detail {

// Stands for the parameters after a function's last one.
struct NoParameter {
  NoParameter() = delete;
};

template <class Function>
struct ParametersOf;

template <class Result, class... P>
struct ParametersOf<Result(P...)> {
  using Padded = std::tuple<P..., NoParameter, NoParameter, NoParameter, NoParameter>;
};

template <class X>
concept HoldsFloats = std::same_as<typename std::remove_cvref_t<X>::Scalar, float> ||
                      std::is_convertible_v<X, Samples<float>>;

// A call of a Function, as the macros below declare it, with arguments of the types A.
template <class Function, class Places, class... A>
struct CallAt;

template <class Function, class... A>
using CallOf = CallAt<Function, std::index_sequence_for<A...>, A...>;

template <class Function, class T, std::size_t place>
using DeclaredAt =
    std::tuple_element_t<place, typename ParametersOf<typename Function::template For<T>>::Padded>;

template <class Function, class T, std::size_t place>
using ParameterAt = std::remove_cvref_t<DeclaredAt<Function, T, place>>;

template <class Function, std::size_t... place, class... A>
struct CallAt<Function, std::index_sequence<place...>, A...> {
  template <class T>
  static constexpr bool kConverts =
      (std::is_convertible_v<A, DeclaredAt<Function, T, place>> && ...);
  template <class T>
  static constexpr bool kFits = ((std::is_convertible_v<A, DeclaredAt<Function, T, place>> ||
                                  Viewable<A, ParameterAt<Function, T, place>>) &&
                                 ...);
  template <class T>
  static constexpr bool kTakesViews = (Viewable<A, ParameterAt<Function, T, place>> || ...);

  static constexpr bool kAllFloat =
      ((std::same_as<ParameterAt<Function, float, place>, ParameterAt<Function, double, place>> ||
        HoldsFloats<A>) &&
       ...);

  // The number type is the one named, or the model's, or float if all the matrices hold floats.
  template <class Named>
  using Number = std::conditional_t<
      Real<Named>, Named,
      std::conditional_t<kFits<float> && (kAllFloat || !kFits<double>), float, double>>;

  template <class T>
  static auto run(A&&... arguments) {
    std::array<InputCopy, sizeof...(A)> copies;
    return Function::call(
        as_view<ParameterAt<Function, T, place>>(std::forward<A>(arguments), copies[place])...);
  }
};

// An overload steps aside for a call that needs no help. Otherwise it matches some argument better
// than the compiled function does, and none worse, so that no call is ambiguous.
template <class Call, class Named>
concept NeedsViews = (std::is_void_v<Named> || (Real<Named> && !Call::template kConverts<Named>)) &&
                     Call::template kFits<typename Call::template Number<Named>> &&
                     Call::template kTakesViews<typename Call::template Number<Named>>;

template <class Function, class Named, class... A>
auto call_with_views(A&&... arguments) {
  using Call = CallOf<Function, A...>;
  return Call::template run<typename Call::template Number<Named>>(std::forward<A>(arguments)...);
}

// Braces deduce nothing, so an argument in braces gets the type of its parameter.
template <class Function, class Named, class First, std::size_t place>
using Braced =
    ParameterAt<Function, typename CallOf<Function, First>::template Number<Named>, place>;

// Becomes whichever view a model's function asks for.
template <class X>
struct AnyView {
  const X& x;
  InputCopy& copy;

  template <class View>
    requires Viewable<X, View>
  operator View() const {
    return as_view<View>(x, copy);
  }
};

}  // namespace lowdim::detail

// Follows the declaration of a function template that has no overloads.
#define LOWDIM_ANY_INPUT(name) LOWDIM_DETAIL_INPUT(name, __LINE__, decltype(lowdim::name<T>))

// For any other function: lists the types of its parameters, in terms of T.
#define LOWDIM_ANY_INPUT_AS(name, ...) LOWDIM_DETAIL_INPUT(name, __LINE__, void(__VA_ARGS__))

#define LOWDIM_DETAIL_INPUT(name, line, ...) LOWDIM_DETAIL_INPUT_AT(name, line, __VA_ARGS__)
#define LOWDIM_DETAIL_INPUT_AT(name, line, ...) \
  LOWDIM_DETAIL_OVERLOADS(name, name##_input_##line, __VA_ARGS__)

// There is one overload for each number of arguments, so that the function's own defaults hold.
// The `int` keeps `name<T, E>` from naming one of them.
#define LOWDIM_DETAIL_OVERLOADS(name, Function, ...)                                               \
  namespace detail {                                                                               \
  struct Function {                                                                                \
    template <class T>                                                                             \
    using For = __VA_ARGS__;                                                                       \
    template <class... A>                                                                          \
    static auto call(A&&... a) {                                                                   \
      return lowdim::name(static_cast<A&&>(a)...);                                                 \
    }                                                                                              \
  };                                                                                               \
  }                                                                                                \
  template <class T = void, int = 0, class A>                                                      \
    requires detail::NeedsViews<detail::CallOf<detail::Function, A>, T>                            \
  auto name(A&& a) {                                                                               \
    return detail::call_with_views<detail::Function, T>(static_cast<A&&>(a));                      \
  }                                                                                                \
  template <class T = void, int = 0, class A, class B = detail::Braced<detail::Function, T, A, 1>> \
    requires detail::NeedsViews<detail::CallOf<detail::Function, A, B>, T>                         \
  auto name(A&& a, B&& b) {                                                                        \
    return detail::call_with_views<detail::Function, T>(static_cast<A&&>(a), static_cast<B&&>(b)); \
  }                                                                                                \
  template <class T = void, int = 0, class A, class B = detail::Braced<detail::Function, T, A, 1>, \
            class C = detail::Braced<detail::Function, T, A, 2>>                                   \
    requires detail::NeedsViews<detail::CallOf<detail::Function, A, B, C>, T>                      \
  auto name(A&& a, B&& b, C&& c) {                                                                 \
    return detail::call_with_views<detail::Function, T>(static_cast<A&&>(a), static_cast<B&&>(b),  \
                                                        static_cast<C&&>(c));                      \
  }                                                                                                \
  template <class T = void, int = 0, class A, class B = detail::Braced<detail::Function, T, A, 1>, \
            class C = detail::Braced<detail::Function, T, A, 2>,                                   \
            class D = detail::Braced<detail::Function, T, A, 3>>                                   \
    requires detail::NeedsViews<detail::CallOf<detail::Function, A, B, C, D>, T>                   \
  auto name(A&& a, B&& b, C&& c, D&& d) {                                                          \
    return detail::call_with_views<detail::Function, T>(static_cast<A&&>(a), static_cast<B&&>(b),  \
                                                        static_cast<C&&>(c), static_cast<D&&>(d)); \
  }                                                                                                \
  template <class T = void, int = 0, class A, class B = detail::Braced<detail::Function, T, A, 1>, \
            class C = detail::Braced<detail::Function, T, A, 2>,                                   \
            class D = detail::Braced<detail::Function, T, A, 3>,                                   \
            class E = detail::Braced<detail::Function, T, A, 4>>                                   \
    requires detail::NeedsViews<detail::CallOf<detail::Function, A, B, C, D, E>, T>                \
  auto name(A&& a, B&& b, C&& c, D&& d, E&& e) {                                                   \
    return detail::call_with_views<detail::Function, T>(static_cast<A&&>(a), static_cast<B&&>(b),  \
                                                        static_cast<C&&>(c), static_cast<D&&>(d),  \
                                                        static_cast<E&&>(e));                      \
  }

// One overload serves all the models that have such a function, in the model's number type.
#define LOWDIM_DETAIL_FOR_ALL_MODELS(name)                                          \
  template <class = void, class Model, class X>                                     \
    requires detail::IsOrViewable<X, Samples<double>> &&                            \
             requires(const Model& model, detail::AnyView<X> x) { name(model, x); } \
  auto name(const Model& model, const X& x, const Context& context = {}) {          \
    detail::InputCopy copy;                                                         \
    return name(model, detail::AnyView<X>{x, copy}, context);                       \
  }

namespace lowdim {

LOWDIM_DETAIL_FOR_ALL_MODELS(transform)
LOWDIM_DETAIL_FOR_ALL_MODELS(inverse_transform)
LOWDIM_DETAIL_FOR_ALL_MODELS(predict)

}  // namespace lowdim
