% The refinement transformation: a clause becomes one specialisation for each clause of its support set.
%
% clause(I,K)      clause I of the hypothesis is of kind K, and may be refined
% covers(I,R)      it fires on row R
% support(I,S)     the most specific clause of row S is in its support set
% offers(I,S,J)    that clause has condition J, and I does not
%
% use(I,S,J) adds condition J to the specialisation for S. size/2 and false/2 are as in generalisation.lp.

#defined clause/2. #defined covers/2. #defined support/2. #defined offers/3.
#defined size/2. #defined false/2.

{ use(I,S,J) } :- offers(I,S,J).

exception(I,S,R) :- use(I,S,J), false(J,R), covers(I,R).
fires(K,R) :- clause(I,K), support(I,S), covers(I,R), not exception(I,S,R).

#minimize { N,I,S,J : use(I,S,J), size(J,N) }.

#show use/3.
