// The new fields are a structure; getpinfo has a loop for each column; the declarations come first.
//@ defines
#define ROOT_TICKETS 1
#define COLUMN(to, value) for (i = 0; i < NPROC; i++) (to)[i] = (value)
//@ fields
  struct {
    int tickets;
    int wins;
  } lot;
//@ scheduler
static uint noise ( void )
{
  static uint word = 1 ;
  word = word * 747796405u + 2891336453u ;
  uint out = ( ( word >> ( ( word >> 28 ) + 4 ) ) ^ word ) * 277803737u ;
  return ( out >> 22 ) ^ out ;
}

void scheduler ( void )
{
  struct proc *p , *best ;
  int pool , number ;

  for ( ; ; )
    {
      pool = 0 ;
      best = 0 ;
      lock ( ) ;
      for ( p = procs ; p < procs + MAX_PROCS ; p++ )
        pool += p->state == READY
                  ? p->lot.tickets
                  : 0 ;
      if ( pool > 0 )
        {
          number = noise ( ) % pool ;
          for ( p = procs ; number >= 0 ; p++ )
            if ( p->state == READY )
              {
                best = p ;
                number -= p->lot.tickets ;
              }
          best->lot.wins++ ;
          give_turn ( best ) ;
          unlock ( ) ;
        }
      else
        unlock_and_halt ( ) ;
    }
}
//@ create
  p->lot.tickets = ROOT_TICKETS ;
  p->lot.wins = 0 ;
  if ( p->parent )
    p->lot.tickets = p->parent->lot.tickets ;
//@ calls
static int call_settickets ( void )
{
  if ( argument ( 0 ) < 1 )
    return -1 ;
  current->lot.tickets = argument ( 0 ) ;
  return 0 ;
}

static int call_getpinfo ( void )
{
  struct pstat *st = user_bytes ( argument ( 0 ) , sizeof *st ) ;
  int i ;
  if ( ! st )
    return -1 ;
  COLUMN ( st->inuse , procs[i].state != FREE ) ;
  COLUMN ( st->tickets , procs[i].lot.tickets ) ;
  COLUMN ( st->pid , procs[i].pid ) ;
  COLUMN ( st->ticks , procs[i].lot.wins ) ;
  return 0 ;
}
