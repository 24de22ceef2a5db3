% Reduction: the smallest set of specialisations of one clause that does the work of its refinement.
%
% parent(N)      the clause has N literals, which each specialisation repeats
% support(S)     the most specific clause of row S is in its support set
% offers(S,J)    that clause has condition J, and the parent does not
% wanted(R)      some specialisation must fire on row R
% unwanted(R)    none may
%
% size/2 and false/2 are as in generalisation.lp.

#defined support/1. #defined offers/2. #defined wanted/1. #defined unwanted/1.
#defined size/2. #defined false/2.

{ use(S,0) } :- support(S).
{ use(S,J) } :- use(S,0), offers(S,J).

exception(S,R) :- use(S,J), false(J,R).

:- wanted(R), exception(S,R) : use(S,0).
:- unwanted(R), use(S,0), not exception(S,R).

#minimize { N,S,0 : use(S,0), parent(N); N,S,J : use(S,J), size(J,N) }.

#show use/2.
