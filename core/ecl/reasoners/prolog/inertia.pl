% Applies the axioms, and the rules that read what they derive, one time point after another.
%
% What is derived at a time point is then kept as facts. So recursion through time is one step deep,
% and a negation of the past never meets a table that is still being filled.

:- module(ecl_inertia, [apply_axioms/2, add_axiom/3, decided/3, shapes/2]).
:- use_module(store).

:- table confined/2.

confined(M, Head) :- M:'$confined'(Head).

add_axiom(M, holdsAt(F, T), Goal) :-
    assertz(M:('$confined'(holdsAt(F, T)) :- Goal, fluent(F))).

apply_axioms(M, Targets) :-
    dynamic(M:'$pending'/2),
    forall((member(F, Targets), clause(M:holdsAt(F, T), true), \+ M:'_now'(T)), add_fluent(M, F)),
    forall(clause(M:initiatedAt(F, _), true), add_fluent(M, F)),
    findall(Name, (member(Name, [initiatedAt, holdsAt, terminatedAt]), has_rules(M, Name)), Names),
    forall((M:'_now'(T), member(Name, Names)), assertz(M:'$pending'(T, Name))),
    bridges(M, Targets, Bridges),
    (   clause(M:initiatedAt(_, _), Body), Body \== true
    ->  forall((M:time(T), \+ M:'_now'(T)), find_fluents(M, T)),
        forall(M:'_now'(T), (find_fluents(M, T), advance(Names, M, T)))
    ;   forall(M:'_now'(T), advance(Names, M, T))
    ),
    maplist(erase, Bridges).

has_rules(M, Name) :-
    functor(Head, Name, 2),
    \+ \+ clause(M:'$confined'(Head), _).

% Calls for other fluents, such as the narrative's, must not pay for a table.
bridges(M, Targets, Bridges) :-
    findall(Head, confined_head(M, Targets, Head), Heads),
    shapes(Heads, Shapes),
    findall(Bridge,
            (   member(Shape, Shapes),
                Shape =.. [Name, _, T],
                assertz(M:(Shape :- '$pending'(T, Name), ecl_inertia:confined(M, Shape)), Bridge)
            ),
            Bridges).

confined_head(M, Targets, Head) :-
    clause(M:'$confined'(Head), _),
    (   Head = holdsAt(F, _), var(F)
    ->  (   member(F, Targets)
        ;   clause(M:initiatedAt(F, _), _)
        ;   clause(M:'$confined'(initiatedAt(F, _)), _)
        )
    ;   true
    ).

add_fluent(M, F) :- (   clause(M:fluent(F), true) -> true ; assertz(M:fluent(F)) ).

% Tables that were filled before a fluent was known may lack what the axioms say of it.
find_fluents(M, T) :-
    decided(F, (M:initiatedAt(F, T), \+ clause(M:fluent(F), true)), New),
    (   New == []
    ->  true
    ;   forall(member(F, New), add_fluent(M, F)),
        abolish_private_tables,
        find_fluents(M, T)
    ).

advance([], _, _).
advance([Name|Names], M, T) :-
    Head =.. [Name, _, T],
    decided(Head, M:'$confined'(Head), Facts),
    forall(member(Fact, Facts), assertz(M:Fact)),
    retract(M:'$pending'(T, Name)),
    !,
    advance(Names, M, T).

%!  decided(+Template, +Goal, -Set)
%   The solutions of Goal, none of which the well-founded semantics may leave undefined.

decided(Template, Goal, Set) :-
    findall(Template, (call_delays(Goal, Delays), unconditional(Delays)), Found),
    sort(Found, Set).

unconditional(true) :- !.
unconditional(_) :-
    refuse("a loop through not leaves what is true undecided; if it has one answer set, \c
            use --reasoner clingo", []).

%!  shapes(+Heads, -Shapes)
%   The most general atoms that cover these heads, keeping the name of a fluent or an event.

shapes(Heads, Shapes) :-
    foldl(add_shape, Heads, [], Shapes).

add_shape(Head, Shapes0, Shapes) :-
    (   member(Known, Shapes0), subsumes_term(Known, Head)
    ->  Shapes = Shapes0
    ;   functor(Head, Name, Arity),
        functor(Shape, Name, Arity),
        (   memberchk(Name/Arity, [holdsAt/2, happensAt/2, initiatedAt/2, terminatedAt/2]),
            arg(1, Head, Subject), callable(Subject)
        ->  functor(Subject, Inner, Count), functor(General, Inner, Count), arg(1, Shape, General)
        ;   true
        ),
        exclude(subsumes_term(Shape), Shapes0, Others),
        Shapes = [Shape|Others]
    ).
