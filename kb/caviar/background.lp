% Geometry from the tracked boxes. Distances are in pixels, and compared as squares.

limit(24). limit(25). limit(27). limit(30). limit(34). limit(40).

within40(P,Q,S,T) :-
    holdsAt(coords(P,X1,Y1),T), holdsAt(coords(Q,X2,Y2),T), P != Q,
    S = (X1-X2)*(X1-X2) + (Y1-Y2)*(Y1-Y2), S <= 40*40.

close(P,Q,L,T) :- within40(P,Q,S,T), limit(L), S <= L*L.

% Headings at most 45 degrees apart, round the circle.
aligned(P,Q,T) :-
    holdsAt(orientation(P,A),T), holdsAt(orientation(Q,B),T), P != Q,
    |(|A-B| \ 360) - 180| >= 135.
