% The facts of one call's module, and the names under which its predicates are kept.

:- module(ecl_store, [owned/3, stored/3, assert_facts/2, read_terms/2, refuse/2]).
:- use_module(terms).

refuse(Format, Arguments) :- throw(refusal(Format, Arguments)).

%!  owned(+M, +Atom, -Stored)
%   Atom's predicate is the kb's, whatever a library calls by that name. One that Prolog has built in,
%   such as atom/1 or close/2, cannot be redefined safely, and is kept under another name.

owned(M, Atom, Stored) :-
    functor(Atom, Name, Arity),
    (   M:'$owned'(Name, Arity, _)
    ->  true
    ;   (   current_predicate(system:Name/Arity) -> atom_concat('kb ', Name, Kept) ; Kept = Name ),
        dynamic(M:Kept/Arity),
        assertz(M:'$owned'(Name, Arity, Kept))
    ),
    stored(M, Atom, Stored).

%!  stored(+M, +Atom, -Stored) is semidet.
%   Fails unless the predicate is the kb's already.

stored(M, Atom, Stored) :-
    functor(Atom, Name, Arity),
    M:'$owned'(Name, Arity, Kept),
    !,
    (   Kept == Name -> Stored = Atom ; Atom =.. [_|Args], Stored =.. [Kept|Args] ).

%!  assert_facts(+M, +Text)
%   Data is read as terms and asserted. Nothing in it is expanded or run.

assert_facts(M, Text) :-
    catch(read_terms(Text, Terms), error(syntax_error(What), _),
          refuse("a fact in the data cannot be read: ~w", [What])),
    (   sub_atom_icasechk(Text, _, '"') -> maplist(text_as_atoms, Terms, Facts) ; Facts = Terms ),
    (   ground(Facts) -> true ; member(Open, Facts), \+ ground(Open), refuse_fact(Open) ),
    assert_each(Facts, M).

assert_each([], _).
assert_each([Fact|Facts], M) :-
    assert_fact(Fact, M),
    assert_each(Facts, M).

assert_fact(holdsAt(F, T), M) :- !, assertz(M:holdsAt(F, T)).
assert_fact(happensAt(E, T), M) :- !, assertz(M:happensAt(E, T)).
assert_fact(Fact, M) :-
    (   callable(Fact), functor(Fact, Name, _), sub_atom(Name, 0, 1, _, First), char_type(First, csymf)
    ->  owned(M, Fact, Stored),
        assertz(M:Stored)
    ;   refuse_fact(Fact)
    ).

refuse_fact(Term) :- refuse("data may hold only ground facts, and it holds ~q", [Term]).

read_terms(Text, Terms) :-
    setup_call_cleanup(open_string(Text, In), read_rest(In, Terms), close(In)).

% Asking for the quasi quotations keeps the reader from calling their parsers.
read_rest(In, Terms) :-
    read_term(In, Term, [module(ecl_store), quasi_quotations(_)]),
    (   Term == end_of_file, at_end_of_stream(In)
    ->  Terms = []
    ;   Terms = [Term|Rest],
        read_rest(In, Rest)
    ).
