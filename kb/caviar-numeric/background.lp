% Measurements from the tracked boxes, in whole pixels and degrees. A second is 25 time points.

% The length of a vector, to within 4%, as integer arithmetic has no square root:
% 0.96 of its longer side and 0.4 of its shorter, that is 0.68 of their sum and 0.28 of their difference.
distance(P,Q,D,T) :-
    holdsAt(coords(P,X1,Y1),T), holdsAt(coords(Q,X2,Y2),T), P != Q,
    A = |X1-X2|, B = |Y1-Y2|, D = (68*(A+B) + 28*|A-B|) / 100.

% Nearness through a third person: the longer leg of the best way round, or the direct distance if less.
leg(P,Q,D1,T) :- distance(P,R,D1,T), distance(R,Q,D2,T), P != Q, D1 >= D2.
leg(P,Q,D2,T) :- distance(P,R,D1,T), distance(R,Q,D2,T), P != Q, D1 < D2.
leg(P,Q,D,T) :- distance(P,Q,D,T).
shorter_leg(P,Q,D,T) :- leg(P,Q,D,T), leg(P,Q,E,T), E < D.
distance_via_third(P,Q,D,T) :- leg(P,Q,D,T), not shorter_leg(P,Q,D,T).

heading_difference(P,Q,D,T) :-
    holdsAt(orientation(P,A),T), holdsAt(orientation(Q,B),T), P != Q,
    D = 180 - |(|A-B| \ 360) - 180|.

% Velocity in pixels a second: over the last second or, for someone who came into view in it, since then.
moved(P,X,Y,T) :- holdsAt(coords(P,X1,Y1),T), S = T-25, holdsAt(coords(P,X0,Y0),S), X = X1-X0, Y = Y1-Y0.
moved(P,X,Y,T) :-
    happensAt(appear(P),S), holdsAt(coords(P,X0,Y0),S), holdsAt(coords(P,X1,Y1),T), S < T, S > T-25,
    X = (X1-X0) * 25 / (T-S), Y = (Y1-Y0) * 25 / (T-S).

speed(P,V,T) :- moved(P,X,Y,T), A = |X|, B = |Y|, V = (68*(A+B) + 28*|A-B|) / 100.

relative_speed(P,Q,V,T) :-
    moved(P,X1,Y1,T), moved(Q,X2,Y2,T), P != Q,
    A = |X1-X2|, B = |Y1-Y2|, V = (68*(A+B) + 28*|A-B|) / 100.
